import xarray as xr

from chaos_book.paper.cache import cached


def test_a_damaged_or_shut_entry_is_computed_again(tmp_path, monkeypatch):
    monkeypatch.setenv("CHAOS_INDICATORS_CACHE", str(tmp_path))
    data, calls = xr.Dataset({"fli": ("orbit", [1.0, 2.0])}, attrs={"tunes": [0.28, 0.31]}), []

    def computations():
        xr.testing.assert_identical(cached(("key",), lambda: calls.append(1) or data), data)
        return len(calls)

    assert [computations(), computations()] == [1, 1]
    (entry,) = tmp_path.glob("results/*.pickle")
    entry.write_bytes(entry.read_bytes()[:-20])
    assert [computations(), computations()] == [2, 2]
    entry.unlink()
    entry.mkdir()  # not even root can write this
    assert [computations(), computations()] == [3, 4]
