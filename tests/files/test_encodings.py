"""The same text gives the same answer in any encoding that it may be saved in."""

import pytest

import pass_sim as ps
from pass_sim.study.loading import load_config

WORDS = [  # a label, and a word for the height
    ("gbk", "本文方法", "高度"),
    ("big5", "本文方法", "高度"),
    ("shift_jis", "提案手法", "高さ"),
    ("cp949", "제안 기법", "높이"),
    ("cp1251", "Предложенный", "высота"),
    ("cp1252", "Méthode à 5 µm", "Höhe"),
]


@pytest.mark.parametrize("unicode", [None, "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(("code_page", "label", "height"), WORDS)
def test_a_label_stays_and_a_height_is_not_lost(tmp_path, code_page, label, height, unicode):
    config, users = tmp_path / "c.yaml", tmp_path / "u.csv"
    text = f"drops: 2\nstudies: [{{name: s, schemes: [{{scheme: mrt, label: {label}}}]}}]"
    config.write_text(text, unicode or code_page, newline="\r\n")
    assert load_config([config]).studies[0].schemes[0].label == label
    users.write_text(f"drop,user,x,y,{height}\n0,0,1,-2,1.5\n0,1,3,2,1.5\n", unicode or code_page)
    with pytest.raises(ps.PassSimError, match=f"'{height}' may be a height"):
        ps.read_users(users)


def test_a_sign_far_into_a_long_file_is_read(tmp_path):
    rows = [f"{drop},0,1,2" for drop in range(30_000)]
    text = "\n".join(["drop,user,x,y", *rows, "30000,0,1,\N{MINUS SIGN}2"])
    (tmp_path / "u.csv").write_text(text, "utf-8")
    assert ps.read_users(tmp_path / "u.csv")[-1, 0, 1] == -2
