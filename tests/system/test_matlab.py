"""MATLAB schemes, in real Octave."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from examples.papers.feeds import both_ends
from pass_sim.pipeline.launch import JobFailed
from tests.helpers import ROOT, command, made, own, shares, solved

pytestmark = pytest.mark.system
DESIGN = "struct('positions_m', users(:, 1), 'powers_w', system.power_w * [share, 1 - share])"


def m_file(path, *body):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [f"function design = {path.stem}(system, users)", "share = 0.5;", *body]
    path.write_text("\n".join([*lines, f"design = {DESIGN};", "end\n"]))
    return str(path)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_third_argument_gets_the_listeners(tmp_path, count):
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    (tmp_path / "a.m").write_text(
        "function d = a(system, users, listeners)\n"
        "d = struct('positions_m', users(:, 1), 'powers_w', [0.02, 0.08]);\n"
        "[~, h] = pass_rates(system, [users; listeners], d.positions_m);\n"
        "d.trace = [0, d.powers_w * abs(h(:, 3:end)) .^ 2];\nend\n"
    )
    for row in solved(str(tmp_path / "a.m"), 2, listener_count=count).itertuples():
        expected = np.sum(row.listener_power_w, axis=1) if count else []
        np.testing.assert_allclose(row.trace[1:], expected, rtol=1e-8)
    assert len(solved(m_file(tmp_path / "b.m"), 2, listener_count=count)) == 2


def test_the_example_takes_options_and_leaves_start_up_out():
    table = solved(str(ROOT / "examples/matlab/my_scheme.m"), 20, options={"tries": 1})
    assert table.seconds[0] < 0.1 and set(table.scheme) == {"my_scheme.m(tries=1)"}
    assert solved(str(ROOT / "examples/matlab/my_scheme.m"), 20).rate.mean() > table.rate.mean() + 5


@pytest.mark.parametrize(
    ("keys", "more"),
    [
        ({"attenuation_db_per_m": 0.2}, ""),
        ({"user_count": 3}, ", [1 2 1], [3 2 1]"),
        ({"user_count": 3, "link": "uplink"}, ", [], [2 3 1]"),
        (
            {
                "radiation": "proportional",
                "channel": "room",
                "bandwidth_mhz": 400,
                "subcarriers": 3,
            },
            "",
        ),
    ],
)
def test_the_rates_helper_agrees_with_ours(tmp_path, keys, more):
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    serving, order = more[2:].split(", ") if more else ("[]", "[]")
    (tmp_path / "a.m").write_text(
        "function d = a(system, users)\n"
        "x = sort(10 * rand(2, 4), 2); p = rand(system.user_count, 1) / 40;\n"
        f"d = struct('positions_m', x, 'powers_w', p, ...\n"
        f"  'serving', {serving}, 'sic_order', {order});\n"
        f"d.trace = pass_rates(system, users, x, p{more});\nend\n"
    )
    table = solved(str(tmp_path / "a.m"), 3, **keys)
    np.testing.assert_allclose(list(table.trace), list(table.rates), atol=1e-8)


@pytest.mark.parametrize(("mode", "feeds"), [("aggregation", 2), ("multiplexing", 4)])
def test_segments_on_waveguides_that_lie_anywhere(tmp_path, mode, feeds):
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    (tmp_path / "a.m").write_text(
        "function d = a(system, users)\n"
        f"d = struct('positions_m', {{{{[1 2], 3, [], 1}}}}, 'precoder', rand({feeds}, 2) / 10);\n"
        "d.trace = pass_rates(system, users, d);\nend\n"
    )
    ends = [[[0, 0, 3], [8, 6, 4]], [[9, -4, 2.5], [9, 2, 2.5]]]
    keys = {"waveguide_ends_m": ends, "segments": 2, "segment_mode": mode, "min_rate": 0}
    table = solved(str(tmp_path / "a.m"), 2, **keys)
    assert table.feasible.all()
    np.testing.assert_allclose(list(table.trace), list(table.rates), atol=1e-8)


def test_weights_and_a_precoder_for_each_subcarrier(tmp_path):
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    (tmp_path / "a.m").write_text(
        "function d = a(system, users)\n"
        "d = struct('positions_m', [1 2; 3 4], 'weights', [0.6 0.8; 0.5 0.1], ...\n"
        "  'precoder', (rand(3, 2, 2) + 1i * rand(3, 2, 2)) / 10);\n"
        "d.trace = pass_rates(system, users, d);\nend\n"
    )
    keys = {"radiation": "adjustable", "bandwidth_mhz": 400, "subcarriers": 3, "min_rate": 0}
    table = solved(str(tmp_path / "a.m"), 2, **keys)
    assert table.feasible.all()
    np.testing.assert_allclose(list(table.trace), list(table.rates), atol=1e-8)


@pytest.mark.parametrize(
    ("keys", "fields"),
    [
        ({}, "'precoder', z(2, 2), 'common_precoder', z(2, 1), 'common_shares', [0.3 0.7]"),
        ({}, "'precoder', z(2, 2), 'sic_order', [2 1], 'extra_precoder', z(2, 3) / 30"),
        ({"users_cancel_extra": True}, "'powers_w', [0.02 0.01], 'extra_precoder', z(2, 1)"),
        (
            {"bandwidth_mhz": 400, "subcarriers": 3},
            "'precoder', z(2, 2), 'common_precoder', z(3, 2), 'extra_precoder', z(3, 2, 2) / 9",
        ),
    ],
)
def test_streams_beyond_the_users(tmp_path, keys, fields):
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    (tmp_path / "a.m").write_text(
        "function d = a(system, users)\n"
        "z = @(varargin) (rand(varargin{:}) + 1i * rand(varargin{:})) / 12;\n"
        f"d = struct('positions_m', [1 2; 3 4], {fields});\n"
        "d.trace = pass_rates(system, users, d);\nend\n"
    )
    table = solved(str(tmp_path / "a.m"), 2, min_rate=0, **keys)
    assert table.feasible.all() and len(table.powers_w[0]) > 2
    np.testing.assert_allclose(list(table.trace), list(table.rates), atol=1e-8)


def test_time_slots_precoders_and_ragged_rows(tmp_path):
    (tmp_path / "a.m").write_text(
        "function d = a(system, users)\n"
        "d = struct('positions_m', {{[1 2], 3}, [4; 5]}, 'share', 0.5, ...\n"
        "  'precoder', [0.2 0; 0.1i 0.2]);\nend\n"
    )
    first, second = solved(str(tmp_path / "a.m"), 1).slots[0]
    assert first["positions_m"] == [[1, 2], [3]] and second["precoder_im"] == [[0, 0], [0.1, 0]]


def test_helpers_seeds_and_the_cache(tmp_path):
    m_file(tmp_path / "v1/alg.m", "addpath('lib');", "share = deep() + rand() / 100;")
    m_file(tmp_path / "v1/unrelated.m")
    (tmp_path / "lib").mkdir()
    for value in (0.2, 0.7):
        (tmp_path / "lib/deep.m").write_text(f"function s = deep()\ns = {value};\nend\n")
        whole = shares(made(tmp_path, own("v1/alg.m"))[1])
        assert len(set(whole)) == 4 and whole == pytest.approx([value] * 4, abs=0.01)
    m_file(tmp_path / "v1/unrelated.m", "% edited")
    assert made(tmp_path, own("v1/alg.m"))[0] == []
    assert shares(made(tmp_path, own("v1/alg.m", shard_drops=3))[1]) == whole


def test_the_working_folder_does_not_hide_a_schemes_own_files(tmp_path):
    m_file(tmp_path / "alg.m", "share = 0.25;")
    m_file(tmp_path / "v2/alg.m", "share = 0.75;")
    assert shares(made(tmp_path, own("alg.m", "v2/alg.m"))[1]) == [0.25] * 4 + [0.75] * 4


def test_names_and_options_stay_text(tmp_path):
    text = "'); system('touch hit'); %\n\"$(é)"
    file = m_file(
        tmp_path / 'it\'s $a; "dir" é%d' / "a.m",
        "fid = fopen(system.options.to, 'w');",
        "fwrite(fid, system.options.list{2}.text); fclose(fid);",
        "share = system.options.vector(2) / 4;",
    )
    options = {"to": str(tmp_path / "said"), "list": ["", {"text": text}], "vector": [5, 1]}
    assert solved(file, 1, options=options).powers_w[0][0] == pytest.approx(0.025)
    assert (tmp_path / "said").read_text() == text


@pytest.mark.parametrize(
    ("fault", "name", "words"),
    [
        ("x = users(9, 9);", "exception", r"drop 2 \(a.m, line 4\): .*out of bound"),
        ("design = []; return;", "no_design", "drop 2: it returned"),
        ("while true, end", "timeout", "drop 2: it took longer"),
        ("exit(3);", "exception", "drop 2: .* ended with code 3"),
    ],
)
def test_failures(tmp_path, fault, name, words):
    m_file(
        tmp_path / "a.m",
        f"if users(1, 1) == {ps.draw_users(ps.System(), 4)[2, 0, 0]}",
        fault,
        "end",
    )
    entry = {"scheme": "a.m", "timeout_s": 2}
    with pytest.raises(JobFailed, match=words):
        made(tmp_path, own(entry))
    out = made(tmp_path, own(entry | {"on_error": "outage"}))[1]
    assert list(map(list, pd.read_parquet(out / "tables/s.parquet").violations)) == [
        [],
        [],
        [name],
        [],
    ]


def test_matlab_is_preferred_and_started_once_with_batch(tmp_path, monkeypatch):
    """A stand-in, which hands the command to Octave."""
    (program := tmp_path / "matlab").write_text(
        f'#!/bin/sh\necho "$1" >> {tmp_path}/starts\nexec octave-cli --quiet --eval "$2"\n'
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert len(solved(m_file(tmp_path / "a.m"), 5)) == 5
    ps.solve(str(tmp_path / "a.m"), ps.System(), [[1, 2], [3, 4]], matlab="octave")
    assert (tmp_path / "starts").read_text() == "-batch\n"


def test_octaves_hdf5_is_not_misread(tmp_path):
    script = "users = rand(5, 2, 3); save -hdf5 u.mat users"
    subprocess.run(["octave-cli", "--eval", script], cwd=tmp_path, check=True)
    with pytest.raises(ps.PassSimError, match="users"):
        ps.read_users(tmp_path / "u.mat")


@pytest.mark.parametrize(
    "design",
    [
        "struct('positions_m', {{[1 2], 3}}, 'precoder', w(1:2, :))",
        "struct('positions_m', system.array_x_m(:), 'precoder', w(1:2, :), 'activation', 'fixed')",
        "struct('positions_m', x, 'precoder', w, 'activation', 'digital-array', 'share', {.3, .6})",
        "struct('positions_m', x, 'precoder', w(1:2, :), 'activation', 'hybrid-array', ...\n"
        "  'phases_rad', 6 * rand(2, 4))",
    ],
)
def test_the_rates_helper_covers_precoders_and_arrays(tmp_path, design):
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    (tmp_path / "a.m").write_text(
        "function d = a(system, users)\n"
        "x = system.full_array_x_m; [~, h] = pass_rates(system, users, 'digital-array');\n"
        f"w = conj(h) / norm(h, 'fro') / 4;\nd = {design};\n"
        "d(1).trace = pass_rates(system, users, d);\nend\n"
    )
    table = solved(str(tmp_path / "a.m"), 3, array_axis="y", min_rate=0)
    assert table.feasible.all()
    np.testing.assert_allclose(list(table.trace), list(table.rates), atol=1e-8)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("keyboard;", r"a.m, line 3\): keyboard waits"),
        ("share = input('share? ');", r"a.m, line 3\): input waits"),
        ("clear; clc;", r"`clear` \(a.m, line 3\)"),
        ("parameters;", r"`clear all` \(parameters.m, line 1\)"),
    ],
)
def test_interactive_habits_are_named(tmp_path, line, words):
    (tmp_path / "parameters.m").write_text("close all; clear all % as ever\nshare = 0.5;\n")
    with pytest.raises(ps.PassSimError, match=words):
        solved(m_file(tmp_path / "a.m", line), 1)


def test_a_pause_for_a_key_is_passed_over_and_one_for_seconds_is_kept(tmp_path):
    assert 0.3 <= solved(m_file(tmp_path / "a.m", "pause; pause(0.3);"), 1).seconds[0] < 5


def test_start_up_cannot_swap_the_scheme_and_the_thread_limit_is_told(tmp_path, monkeypatch):
    m_file(tmp_path / "old/a.m", "share = 0.25;")
    (tmp_path / "told").mkdir()
    (tmp_path / "told/maxNumCompThreads.m").write_text(
        "function maxNumCompThreads(n)\nsetenv('THREADS', num2str(n));\nend\n"
    )
    (tmp_path / ".octaverc").write_text(f"addpath('{tmp_path}/told'); cd('{tmp_path}/old');")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    file = m_file(tmp_path / "new/a.m", "share = str2double(getenv('THREADS')) / 4;")
    assert solved(file, 1).powers_w[0][0] == pytest.approx(0.075)


def test_a_slow_first_call_does_not_count_even_after_a_time_out(tmp_path):
    users = ps.draw_users(system := ps.System(min_rate=0), 4)
    slow = "persistent warm; if isempty(warm), pause(2); warm = 1; end"
    file = m_file(tmp_path / "a.m", slow, f"while users(1, 1) == {users[1, 0, 0]}, end")
    table = ps.solve(file, system, users, timeout_s=1, on_error="outage")
    assert list(table.violations) == [[], ["timeout"], [], []] and table.seconds[0] < 1


def test_a_first_drop_that_never_ends_is_a_time_out(tmp_path, monkeypatch):
    monkeypatch.setattr("pass_sim.harness.matlab.function._FIRST_CALL_S", 1)
    users = ps.draw_users(system := ps.System(min_rate=0), 2)
    file = m_file(tmp_path / "a.m", f"while users(1, 1) == {users[0, 0, 0]}, end")
    table = ps.solve(file, system, users, timeout_s=1, on_error="outage")
    assert list(table.violations) == [["timeout"], []]


def test_a_toolbox_that_builds_names_makes_no_other_file_count(tmp_path):
    (tmp_path / "cvx/@cvxdual").mkdir(parents=True)
    (tmp_path / "cvx/cvx_begin.m").write_text("function cvx_begin()\nmain = 1; eval('1;');\nend\n")
    m_file(tmp_path / "a.m", "addpath('cvx'); cvx_begin; share = feval(['de', 'ep']);")
    for value, solves in [(0.25, 1), (0.25, 0), (0.75, 1)]:  # the spot check finds the last
        (tmp_path / "deep.m").write_text(f"function s = deep()\ns = {value};\nend\n")
        for other in ("main.m", "cvx/@cvxdual/plus.m"):
            with (tmp_path / other).open("a") as file:
                file.write("% edited\n")
        names, out = made(tmp_path, own("a.m"))
        assert len(names) == solves and shares(out) == [value] * 4


def test_octave_reads_an_exported_label_whole(tmp_path):
    words = "--scheme=mrt", "--set=drops=2", "--label=Đề xuất", "--out=r.mat"
    command("solve", *words, cwd=tmp_path)
    script = "r = load('r.mat'); disp([r.label{2} '|' class(r.feasible) mat2str(size(r.drop))])"
    said = command("-q", "--no-history", "--eval", script, program="octave-cli", cwd=tmp_path)
    assert "Đề xuất|logical[2 1]" in said


def test_a_scheme_gets_a_list_of_obstacles_but_no_function(tmp_path):
    listed = [{"box": [1, 2, 0, 1]}, {"cylinder": [5, 0, 0.25], "loss_db": 3}]
    file = m_file(tmp_path / "a.m", "share = system.obstacles{2}.cylinder(3);")
    assert solved(file, 1, obstacles=listed).powers_w[0] == pytest.approx([0.025, 0.075])
    with pytest.raises(ps.PassSimError, match="obstacles must be a list"):
        solved(file, 1, obstacles=lambda system, rng: listed)
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    with pytest.raises(ps.PassSimError, match="among obstacles"):
        solved(m_file(tmp_path / "b.m", "pass_rates(system, users, 'fixed');"), 1, obstacles=listed)


def test_a_design_has_variables_and_several_ports(tmp_path):
    (tmp_path / "a.m").write_text(
        "function d = a(system, users)\n"
        "d = struct('positions_m', users(:, 1), 'precoder', 0.1 * eye(2 * system.ports, 2));\n"
        "d.variables = struct('split', [0.25, system.variables.split.range(2)], 'n', int8(3));\n"
        "end\n"
    )
    own = {"split": {"size": 2, "range": [0, 0.5]}, "n": {"range": [0, 9], "integer": True}}
    keys = {"variables": own, "waveguide_model": both_ends, "ports": 2, "min_rate": 0}
    row = solved(str(tmp_path / "a.m"), 1, **keys).iloc[0]
    assert row.feasible and row.variables == {"split": [0.25, 0.5], "n": [3]}


def test_pass_rates_refuses_a_waveguide_model(tmp_path):
    shutil.copy(ROOT / "examples/matlab/pass_rates.m", tmp_path)
    scheme = m_file(tmp_path / "a.m", "pass_rates(system, users, users(:, 1));")
    with pytest.raises(ps.PassSimError, match="channel of a waveguide_model"):
        solved(scheme, 1, waveguide_model=both_ends, ports=2)


@pytest.mark.parametrize("timeout_s", [None, 1.5])
@pytest.mark.parametrize("arguments", ["previous, step", "targets, step, previous"])
def test_a_walk_passes_on_the_last_design_that_counts(tmp_path, arguments, timeout_s):
    (tmp_path / "a.m").write_text(
        f"function d = a(system, users, {arguments})\n"
        "d = struct('positions_m', [1; 1], 'powers_w', [0.05 0.05], 'activation', 'continuous');\n"
        "if ~isempty(previous), d = previous; d.positions_m = d.positions_m + 0.01; end\n"
        "if step == 2, d.powers_w = 1:3; end\n"
        f"while step == 4 && {int(bool(timeout_s))}, end\n"
        "if step == 4, error('no'); end\nend\n"
    )
    system = ps.System(steps=6, min_rate=0)
    how = {"on_error": "outage", "timeout_s": timeout_s}
    table = ps.solve(str(tmp_path / "a.m"), system, ps.draw_users(system, 2), **how)
    assert table.moved_m.tolist() == pytest.approx([0, 0.02, 0, 0.02, 0, 0.02] * 2)
    assert [x[0][0] for x in table.positions_m if x[0]] == pytest.approx([1, 1.01, 1.02, 1.03] * 2)
