"""The public data sets that `fecg fetch` downloads."""

from dataclasses import dataclass

PHYSIONET = "https://physionet.org/files"
ODC_BY = "Open Data Commons Attribution License v1.0"


@dataclass(frozen=True)
class Dataset:
    """Where a set is published, and which of the files there are its recordings."""

    title: str
    credit: str
    terms: str
    url: str
    files: str  # a pattern for the paths in PhysioNet's list, or else the one gzip file
    listed: bool = True  # in a SHA256SUMS.txt
    known_files: tuple[str, ...] = ()  # for a host that turns out to have no such list


DATASETS = {
    "daisy": Dataset(
        "DaISy, cutaneous potential recordings of a pregnant woman",
        "L. De Lathauwer, KU Leuven",
        "the publisher's own terms",
        "https://ftp.esat.kuleuven.be/pub/SISTA/data/biomedical",
        "foetal_ecg.dat.gz",
        listed=False,
    ),
    "cinc2013": Dataset(
        "PhysioNet/Computing in Cardiology Challenge 2013, set A",
        "Silva et al. 2013, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/challenge-2013/1.0.0",
        r"set-a/a\d+\.(hea|dat|fqrs)",
        known_files=tuple(
            f"set-a/a{number:02}.{kind}"
            for number in range(1, 76)
            for kind in ("hea", "dat", "fqrs")
        ),
    ),
    "adfecgdb": Dataset(
        "Abdominal and Direct Fetal ECG Database",
        "Jezewski et al. 2012, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/adfecgdb/1.0.0",
        r"r\d+\.edf(\.qrs)?",
    ),
    "nifecgdb": Dataset(
        "Non-Invasive Fetal ECG Database",
        "doi:10.13026/C2X30H, and PhysioNet",
        "the licence on its PhysioNet page",
        f"{PHYSIONET}/nifecgdb/1.0.0",
        r"ecgca\d+\.edf(\.qrs)?",
    ),
    "nifeadb": Dataset(
        "Non-Invasive Fetal ECG Arrhythmia Database",
        "Behar et al. 2019, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/nifeadb/1.0.0",
        r"(ARR|NR)_\d+\.(hea|dat)",
    ),
    "ninfea": Dataset(
        "NInFEA, a multimodal foetal ECG and Doppler data set",
        "Sulas et al. 2021, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/ninfea/1.0.0",
        r"wfdb_format_ecg_and_respiration/\d+\.(hea|dat)",
    ),
    # What the benchmarks need besides. Only set B has a fetus in it.
    "cinc2013-set-b": Dataset(
        "PhysioNet/Computing in Cardiology Challenge 2013, set B",
        "Silva et al. 2013, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/challenge-2013/1.0.0",
        r"set-b/b\d+\.(hea|dat)",
        known_files=tuple(
            f"set-b/b{number:02}.{kind}" for number in range(100) for kind in ("hea", "dat")
        ),
    ),
    "ludb": Dataset(
        "Lobachevsky University Electrocardiography Database",
        "Kalyakulina et al. 2020, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/ludb/1.0.1",
        r"data/\d+\.(hea|dat|i{1,3}|av[rlf]|v[1-6])",
    ),
    "mitdb": Dataset(
        "MIT-BIH Arrhythmia Database",
        "Moody and Mark 2001, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/mitdb/1.0.0",
        r"\d+\.(hea|dat|atr)",
    ),
    "nstdb": Dataset(
        "MIT-BIH Noise Stress Test Database, its three records of noise",
        "Moody et al. 1984, and PhysioNet",
        ODC_BY,
        f"{PHYSIONET}/nstdb/1.0.0",
        r"(bw|em|ma)\.(hea|dat)",
    ),
}
