"""What went in, so that the run can be repeated."""

from collections import defaultdict
from dataclasses import asdict

from fecg.report import words
from fecg.report.content import Section, Table, Text
from fecg.report.figures import traces
from fecg.results.findings import Lead
from fecg.results.result import Result


def provenance(result: Result) -> Section:
    """Return the input, leads, settings and versions, and the command."""
    source = result.provenance
    settings = ", ".join(f"{k} = {str(v).lower()}" for k, v in asdict(source.settings).items())
    rows: list[tuple[str, ...]] = [
        ("Input", f"{source.name} ({source.format}, {source.fs:g} Hz)"),
        ("SHA-256", source.sha256),
        ("Span analysed", words.span(source.start_s, source.start_s + source.duration_s)),
        ("Leads used", _grouped(traces.used_leads(result))),
        ("Leads dropped", _grouped([lead for lead in source.leads if lead.dropped is not None])),
        ("Mains removed", f"{source.mains_hz:.1f} Hz" if source.mains_hz else "None found"),
        ("Settings", settings),
        ("Versions", ", ".join(f"{name} {version}" for name, version in source.versions.items())),
    ]
    if source.command is None:
        repeat = [Text("The input was not a file. To repeat the run, use these settings on it.")]
    else:
        repeat = [
            Text("The command, with files by name alone. Add their paths to run it again:"),
            Text(source.command, "code"),
        ]
    if result.corrections:
        repeat.append(Text("Then apply the corrections with fecg correct."))
    return Section("Provenance", [Table(rows, (20, 80)), *repeat])


def _grouped(leads: list[Lead]) -> str:
    groups = defaultdict(list)
    for lead in leads:
        unit = "unit unknown" if lead.unit == "unknown" else words.unit_symbol(lead.unit)
        groups[lead.dropped or f"{lead.role}, {unit}"].append(lead.name)
    return "; ".join(f"{', '.join(names)} ({about})" for about, names in groups.items()) or "None"
