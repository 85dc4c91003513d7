import io
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import pass_sim as ps
from pass_sim.cli import main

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
HEIGHTS = ["h", "H (m)", "alt", "userHeight", "h_ue", "elevation", "zUser", "Höhe", "Var5"]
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
        FRAME.to_csv(sep=" "),
        CLEAN.partition("\n")[2],
        "# " + CLEAN.replace(",", " "),
        "# drop,user,x,y\n" + CLEAN.partition("\n")[2].replace(",", " "),
        CLEAN.replace("y\n", "y,zone,hour\n"),
        "x1,y1,x2,y2\n1.5,-2.25,7,3\n0.5,-4,9.125,5.5\n",
        "drop,X_2 (cm),x_1 (m),user1_y_m,y2 [m]\n9,912.5,0.5,-4,5.5\n3,700,1.5,-2.25,3\n",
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
        ("Var1,Var2\n1,2\n", "begins with 'Var1,Var2'; the columns must be"),
        ("# a b c d\n0 0 1 2\n", "begins with '# a b c d'"),
        *[(CLEAN.replace("y\n", f"y,{name}\n"), "may be a height") for name in HEIGHTS],
        ("x1,y1,x2\n1,2,3\n", "no column y2"),
        ("x1,y1,h1,x2,y2,h2\n1,2,3,4,5,6\n", "may be a height"),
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
        (b"PK\x03\x04", "not a whole .xlsx"),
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
@pytest.mark.filterwarnings("ignore:.*ambiguous")
def test_mat(tmp_path, variables):
    savemat(tmp_path / "u.mat", variables)
    np.testing.assert_array_equal(ps.read_users(tmp_path / "u.mat"), USERS)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(101 * 10**6)
    with pytest.raises(ps.PassSimError, match="limit of 100 MB"):
        ps.read_users(tmp_path / "big.csv")


def save(path, **variables):
    """In the format that the name asks for; 73.mat is MATLAB's -v7.3."""
    if path.name == "73.mat":
        with h5py.File(path, "w", userblock_size=512) as file:
            for name, value in variables.items():
                file.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
    elif path.suffix == ".mat":
        savemat(path, variables, do_compression=True)
    else:
        np.savez_compressed(path, **variables)
    return path


@pytest.mark.parametrize("name", ["u.mat", "73.mat", "u.npz"])
def test_variables_are_chosen_listed_and_limited(tmp_path, name):
    path = save(tmp_path / name, loc_U=USERS, gain=np.ones((3, 7)), big=np.zeros((5_000_000, 1, 3)))
    with pytest.warns(match="2 x 2 x 3, is ambiguous"):
        np.testing.assert_array_equal(ps.read_users(f"{path}:loc_U"), USERS)
    for suffix, words in [
        ("", r"gain \(3 x 7"),
        (":loc", "Did you mean 'loc_U'"),
        (":big", "unpacks"),
    ]:
        with pytest.raises(ps.PassSimError, match=words):
            ps.read_users(f"{path}{suffix}")
    path = save(tmp_path / name, K=2, **FRAME.to_dict("list"))
    np.testing.assert_array_equal(ps.read_users(path), USERS)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0), (0, 2, 1), (1, 2, 0)])
def test_axes_are_inferred_when_one_order_fits_and_can_be_stated(tmp_path, order):
    users, path = ps.draw_users(ps.System(), 5), tmp_path / "u.npy"
    np.save(path, users.transpose(order))
    np.testing.assert_array_equal(ps.read_users(path, user_count=2), users)
    np.save(path, users[:2, :, :2].transpose(order))
    axes = ",".join(["drop", "user", "xyz"][axis] for axis in order)
    np.testing.assert_array_equal(ps.read_users(f"{path}:axes={axes}"), users[:2])


def test_a_workbook_is_read_by_its_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "u.xlsx") as book:
        FRAME.to_excel(book, sheet_name="run 1", startrow=2)
        FRAME[:2].to_excel(book, sheet_name="other")
        pd.Series(["a note"]).to_excel(book, sheet_name="Read me")
    np.testing.assert_array_equal(ps.read_users(f"{path}:run 1"), USERS)
    with pytest.raises(ps.PassSimError, match="sheets run 1, other;"):
        ps.read_users(path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("padding", bytes(101 * 10**6))
    with pytest.raises(ps.PassSimError, match="unpacks"):
        ps.read_users(path)


def test_nothing_is_unpickled(tmp_path):
    np.save(data := io.BytesIO(), np.array([{}], object))
    with pytest.raises(ps.PassSimError, match="pickled"):
        read(tmp_path, data.getvalue())


def test_solve_says_what_it_read_and_warns_of_users_outside(tmp_path, capsys):
    FRAME.assign(x=FRAME.x * 100).to_csv(tmp_path / "u.csv", index=False)
    assert main(["solve", "--scheme", "mrt", "--users", str(tmp_path / "u.csv")]) == 0
    said = capsys.readouterr()
    assert "2 drops of 2 users" in said.out and "100% of the users are outside" in said.err


def test_a_results_users_can_be_given_back(tmp_path):
    first = ps.solve("mrt", ps.System(), USERS)
    first.to_parquet(tmp_path / "r.parquet")
    for column in (first.users_m, pd.read_parquet(tmp_path / "r.parquet").users_m):
        assert ps.solve("mrt", ps.System(), column).sum_rate.equals(first.sum_rate)


def matlab_object(name, kind, compressed):
    """A variable of class 17, laid out as MATLAB saves a string, a table or a datetime."""

    def element(code, data):
        if len(data) <= 4:
            return struct.pack("<HH", code, len(data)) + data.ljust(4, b"\0")
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    savemat(numbers := io.BytesIO(), {"n": np.uint32([[0xDD000000], [2], [1], [1], [1], [1]])})
    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    whole = element(14, element(6, struct.pack("<II", 17, 0)) + texts + numbers.getvalue()[128:])
    packed = zlib.compress(whole)
    return struct.pack("<II", 15, len(packed)) + packed if compressed else whole


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_that_also_holds_objects_is_read(tmp_path, compressed):
    users = ps.draw_users(ps.System(), 5)
    savemat(path := tmp_path / "u.mat", {"loc": users}, do_compression=compressed)
    data, kinds = path.read_bytes(), {"note": "string", "T": "table", "saved_at": "datetime"}
    first, *rest = (matlab_object(name, kind, compressed) for name, kind in kinds.items())
    path.write_bytes(data[:128] + first + data[128:] + b"".join(rest))
    assert (loadmat(path, variable_names=["loc"])["loc"] == users).all()  # the file is sound
    assert (ps.read_users(path) == users).all()
    with pytest.raises(ps.PassSimError, match=r"T \(1 x 1 table\).*table2struct"):
        ps.read_users(f"{path}:T")


@pytest.mark.parametrize("shape", [(10, 4, 3), (4, 3), (10, 8)])
def test_a_file_for_another_number_of_users_is_told_to_set_user_count(tmp_path, shape):
    np.save(tmp_path / "u.npy", np.random.default_rng(0).random(shape))
    with pytest.raises(ps.PassSimError, match=r"drops of 4 users.*set system\.user_count"):
        ps.read_users(tmp_path / "u.npy", 2)


@pytest.mark.parametrize("title", ["", "My users\n", "# made today\n# by hand\n"])
def test_unknown_column_names_are_quoted(tmp_path, title):
    (tmp_path / "u.csv").write_text(f"{title}trial,ue,east,north\n0,0,1.5,-2\n0,1,3,4\n")
    with pytest.raises(ps.PassSimError, match="'trial,ue,east,north'"):
        ps.read_users(tmp_path / "u.csv")
