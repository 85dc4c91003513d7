import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import pass_sim as ps

CLEAN = "drop,user,x,y\n0,0,1.5,-2.25\n0,1,7,3\n1,0,0.5,-4\n1,1,9.125,5.5\n"
USERS = np.array([[[1.5, -2.25, 0], [7, 3, 0]], [[0.5, -4, 0], [9.125, 5.5, 0]]])
FRAME = pd.DataFrame(
    {
        "drop": [1, 1, 2, 2],
        "user": [1, 2, 1, 2],
        "x": USERS[..., 0].ravel(),
        "y": USERS[..., 1].ravel(),
    }
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content):
    path = tmp_path / "users.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return ps.read_users(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("Übung, März\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "   "),
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
        CLEAN.replace("drop,user,x,y", " Drop ID,USER,X (m),y [m]"),
        CLEAN.replace("drop,user,x,y", "% drop,user,X_m_,y/m"),
        "Users, x, y of the mm-wave hall,\n,,,\n" + CLEAN.replace("\n", "\n\n,,,\n"),
        CLEAN.replace("-", "\u2212"),
        FRAME.to_csv(),
        FRAME.iloc[::-1, ::-1].to_csv(index=False, float_format="%.4e"),
        FRAME.assign(x=FRAME.x * 100, y=FRAME.y * 1000).to_csv(
            index=False, header=["drop", "user", "x (cm)", "y_mm"]
        ),
    ],
)
def test_saved_forms_give_the_clean_files_users(tmp_path, content):
    np.testing.assert_allclose(read(tmp_path, content), USERS, rtol=1e-15)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no header"),
        ("drop,user,x,y\n", "no users"),
        (CLEAN.partition("\n")[2], "no header"),
        (CLEAN.replace("user,", "who,"), "no column user"),
        (CLEAN.replace("x,", "x (furlong),"), "furlong"),
        (CLEAN.replace("x,", "x (µm),"), "µm"),
        (CLEAN.replace("x,", "x (cm),"), "only some"),
        (CLEAN.replace("y\n", "y,height\n"), "height"),
        (CLEAN.replace("y\n", "y,X\n"), "two columns"),
        (CLEAN.replace(",", " ").replace("y\n", "y (cm)\n"), "unit apart"),
        (CLEAN.replace("y\n", "y,unit\n"), "unit apart"),
        (CLEAN.replace(",y", ""), "no column y"),
        ("Positions in cm\n" + CLEAN, "title mentions cm"),
        (CLEAN.replace("7,3", "7,"), "row 3, column y: the cell is empty"),
        (CLEAN.replace("7,3", "nan,3"), "row 3, column x: 'nan' is not a number"),
        (CLEAN.replace("7,3", "1e999,3"), "row 3, column x: give a finite"),
        (CLEAN.replace("0,1,7", "#REF!,1,7"), "row 3, column drop"),
        (CLEAN.replace("0,1,7", "0,0.5,7"), "row 3, column user: give a whole"),
        (CLEAN.replace("0,1,7", "0,0,7"), "rows 2 and 3 both give user 0"),
        (CLEAN + "2,0,1,1\n", "row 6: drop 2 has 1 users"),
        (CLEAN.replace(".", ","), "row 2 has more cells"),
        (EUROPEAN.replace("9,125", "9.125"), "row 5: '9.125' has another decimal mark"),
        ("drop\tuser\tx\ty\n0\t0\t1,234\t5\n", "thousands separator"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (b"PAR1", "not a whole Parquet"),
    ],
)
def test_a_faulty_or_ambiguous_file_names_the_row_and_cause(tmp_path, content, words):
    with pytest.raises(ps.PassSimError, match=words):
        read(tmp_path, content)


def test_parquet(tmp_path):
    FRAME.rename(columns=str.upper).assign(z_cm=0, note="a").rename(
        columns={"z_cm": "Z (m)"}
    ).to_parquet(tmp_path / "u.parquet")
    np.testing.assert_array_equal(ps.read_users(tmp_path / "u.parquet"), USERS)


@pytest.mark.parametrize(
    "variables",
    [
        FRAME.to_dict("list"),
        {"s": FRAME.to_dict("list")},
        {"m": FRAME.to_numpy()},
        {"users": USERS, "other": 1},
    ],
)
def test_mat(tmp_path, variables):
    savemat(tmp_path / "u.mat", variables)
    np.testing.assert_array_equal(ps.read_users(tmp_path / "u.mat"), USERS)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(101 * 10**6)
    with pytest.raises(ps.PassSimError, match="limit of 100 MB"):
        ps.read_users(tmp_path / "big.csv")
