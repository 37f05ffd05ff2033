import tracemalloc

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fecg.arrays import ranked


def test_long_sliding_windows_are_ranked_without_a_copy_of_them_all():
    rows = sliding_window_view(np.arange(100_100.0), 101)
    tracemalloc.start()
    found = ranked(rows, np.array([[0], [0.5]]))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(found, [rows[:, 0], rows[:, 50]])
    assert peak_bytes < rows.nbytes / 4
