import numpy as np
import pandas as pd
import pytest

import chaos_indicators as ci
from chaos_indicators.inputs import points

CLEAN = [[0.1, 0.0, 0.125, -0.003], [0.25, 0.01, 0.05, 0.0]]
ROWS = "0.1,0,0.125,-0.003\n0.25,0.01,0.05,0\n"
SEMICOLONS = ROWS.replace(",", ";").replace(".", ",")

FORMS = {
    "commas": ROWS,
    "tabs": ROWS.replace(",", "\t"),
    "aligned": "  0.1   0  0.125 -0.003\r\n  0.25  0.01  0.05  0  # last\r\n",
    "old Mac": ROWS.replace("\n", "\r"),
    "decimal commas": "sep=;\nX;PX;Y;PY\n" + SEMICOLONS + ";;;\n",
    "decimal commas and spaces": SEMICOLONS.replace(";", " "),
    "quoted decimal commas": '"0,1","0","0,125","-0,003"\n"0,25","0,01","0,05","0"',
    "Fortran": "1.0D-1 0.D0 1.25d-1 -3.0D-03\n2.5E-1 1D-2 .05 +0\n",
    "titles": "Initial conditions of run 12\n\n! by grid.f90, 2024-01-05\n" + ROWS,
    "a title of four words": "Initial conditions for scan\n" + ROWS.replace(",", " "),
    "reordered": "Py,Y,p_x,x0\n-0.003,0.125,0,0.1\n\n0,0.05,0.01,0.25\n",
    "savetxt header": "# y py x px\n0.125 -0.003 0.1 0\n0.05 0 0.25 0.01\n",
    "described columns": "# columns: y, py, x, px\n0.125 -0.003 0.1 0\n0.05 0 0.25 0.01\n",
    "pandas index": ",x,px,y,py\n0,0.1,0,0.125,-0.003\n1,0.25,0.01,0.05,0\n",
    "names": "name,x,px,y,py\nfirst,0.1,0,0.125,-0.003\nsecond,0.25,0.01,0.05,0\n",
    "margins": ";0.1;0;0.125;\u22120.003;\n;0.25;0.01;0.05;0;\n",
}


def read(tmp_path, content):
    path = tmp_path / "points.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return ci.read_points(path).tolist()


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms(tmp_path, text):
    assert read(tmp_path, text) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert read(tmp_path, f"Hénon\nx,px,y,py\n{ROWS}".encode(encoding)) == CLEAN


def test_missing_momenta_are_zero(tmp_path):
    assert read(tmp_path, "Y;x;remarks\n0,5;0,25;fine\n") == [[0.25, 0, 0.5, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.1 0.2\n", "line 1: found 2 columns.*without a header has 4"),
        (ROWS + "0.1,0,0.2\n", "line 3: py is '', not a number"),
        (ROWS + "\n0.1,0,0.2,0,7\n", "Expected 4 fields in line 4, saw 5"),
        ("0.1,O,0.2,0\n" + ROWS, "line 1: px is 'O', not a number"),
        ("#DIV/0!,0,0.2,0\n" + ROWS, "line 1: x is '#DIV/0!'"),
        ("x,y\nnan,0.1\n0.1,0.1\n", "line 2"),
        (ROWS + "1e999,0,0,0\n", "line 3.*not finite"),
        ("x,xp,y,yp\n" + ROWS, "line 1: the header has 'xp' but no px"),
        ("q1 p1 q2 p2\n0 0 0 0\n", "line 1: the header has 'q1'"),
        ("x,x,y,py\n" + ROWS, "names x twice"),
        ("x,y\n0,1,0,2\n", "line 2: found 4 columns"),
        ("0,1;0;0.5;0\n", "line 1: decimal points and commas are mixed"),
        ("1,234;0;0;0\n", "line 1: '1,234' is ambiguous"),
        (";0.1;0;0.2;0\n7;0.1;0;0.2;0\n", "line 2: it has a cell left"),
        ("", "empty"),
        (b"PK\x03\x04\x14\x00", "binary"),
        ("0 " * 6000, "line 1 is longer than the limit"),
    ],
)
def test_messages(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def test_units_are_converted_for_a_ring(tmp_path):
    (path := tmp_path / "points.csv").write_text("X [mm],p_x (urad),y [m],py,E [GeV]\n2,4,1,3,7\n")
    assert ci.read_points(path).tolist() == [[2, 4, 1, 3]]
    assert ci.read_points(path, si=True).tolist() == [[2e-3, 4e-6, 1, 3]]
    path.write_text("x [sigma],y [sigma]\n2,4\n")
    with pytest.raises(ValueError, match="x is in 'sigma', which cannot be converted"):
        ci.read_points(path, si=True)


def test_npy(tmp_path):
    path = tmp_path / "points.npy"
    np.save(path, np.asfortranarray(CLEAN).astype(">f8"))
    assert ci.read_points(path).tolist() == CLEAN
    np.save(path, np.array([(0.5, 0.25)], [("Y", float), ("x", float)]))
    assert ci.read_points(path).tolist() == [[0.25, 0, 0.5, 0]]
    for bad, message in [
        (np.zeros((4, 3)), "shape"),
        (np.array([None]), "not a whole"),
        ([[np.inf] * 4], "finite"),
    ]:
        np.save(path, bad)
        with pytest.raises(ValueError, match=message):
            ci.read_points(path)


def test_limits(tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(points.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 500 MB"):
        ci.read_points(tmp_path / "huge")
    monkeypatch.setattr(points, "MOST_POINTS", 1)
    with pytest.raises(ValueError, match="limit of 1 points"):
        read(tmp_path, ROWS)


@pytest.mark.parametrize(
    "labelled",
    [
        lambda frame: frame,
        lambda frame: frame.rename(columns=str.upper).assign(weight=7),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_records(index=False),
        lambda frame: frame.to_xarray(),
        lambda frame: frame.to_xarray().to_array("coordinate"),
    ],
)
def test_points_with_labels_are_read_by_them(labelled, henon):
    frame = pd.DataFrame({"y": [0.1, 0.2], "x": [0.3, 0.4], "py": [0.01, 0.02], "px": [0.0, 0.03]})
    start = ci.track(henon, labelled(frame), 1, []).start
    np.testing.assert_array_equal(start, frame[["x", "px", "y", "py"]])


def test_labels_that_do_not_fit_are_refused(henon):
    with pytest.raises(ValueError, match="columns x, y, xp, yp, and this map needs x, px, y, py"):
        ci.track(henon, pd.DataFrame(np.zeros((1, 4)), columns=["x", "y", "xp", "yp"]), 1, [])
