"""Whatever a user edits or deletes, the next run ends as a run in a fresh folder would."""

import copy
import random
import shutil

import pytest

import pass_sim as ps
from tests.helpers import command, made, own, scheme_file, shares, tables, write_config

pytestmark = pytest.mark.xdist_group("jobs")
UNSEEN = "float(os.popen('cat data%d.txt' % system.antennas).read())"  # opened by another program
PARTS = ["drops", "solves", "tables", "logs", "solves/custom", "solves/gaa", "figures"]


def write_users(folder, last_x):
    rows = [f"{1 + drop},-2,{last_x if drop == 3 else 7},4" for drop in range(4)]
    (folder / "users.csv").write_text("\n".join(["x1,y1,x2,y2", *rows]))


class Project:
    """A user's folder, with a scheme, its helper, its data, a metric, users and a config."""

    def __init__(self, folder, rng):
        self.folder, self.rng = folder, rng
        study = {"name": "s", "vary": "antennas", "values": [1, 2], "metric": "m.py"}
        self.config = own(studies=[study | {"schemes": ["a.py", "gaa-discrete"]}], shard_drops=2)
        for edit in (self.scheme, self.helper, self.metric, self.users):
            edit()
        for name in ("data1", "data2", "data3", "scale"):
            self._number_in(f"{name}.txt")

    def _number_in(self, name, form="{}"):
        (self.folder / name).write_text(form.format(self.rng.choice([0.1, 0.2, 0.3])))

    def scheme(self):
        share = f"{self.rng.choice([0.1, 0.2])} + helper.SHARE + {UNSEEN}"
        scheme_file(self.folder / "a.py", head="import helper", share=share)

    def helper(self):
        self._number_in("helper.py", "SHARE = {}")

    def data(self):
        self._number_in(f"data{self.rng.choice([1, 2, 3])}.txt")

    def metric(self):
        self._number_in("m.py", "def metric(s, u, d): return {} * float(open('scale.txt').read())")

    def metrics_data(self):
        self._number_in("scale.txt")

    def users(self):
        write_users(self.folder, self.rng.choice([6, 7, 8]))

    def setting(self):
        key, values = self.rng.choice(
            [
                ("drops", [2, 3, 4]),
                ("seed", [1, 2]),
                ("users", ["random", "users.csv"]),
                ("solver", [{}, {"gaa_max_steps": 1}]),
                ("system", [{"min_rate": 0}, {"min_rate": 0, "location_error_mm": 5}]),
            ]
        )
        self.config[key] = self.rng.choice(values)

    def points(self):
        self.config["studies"][0]["values"] = sorted(self.rng.sample([1, 2, 3], 2))

    def delete_a_folder(self):
        shutil.rmtree(self.folder / "results" / self.rng.choice(PARTS), ignore_errors=True)

    def delete_or_cut_a_file(self):
        if files := sorted(self.folder.glob("results/**/*.parquet")):
            file = self.rng.choice(files)
            if self.rng.random() < 0.5:
                file.unlink()
            else:
                file.write_bytes(file.read_bytes()[:100])

    def edit(self):
        names = [name for name in vars(Project) if name[0] != "_" and name not in ("edit", "fresh")]
        chosen = self.rng.sample(names, 3)
        for name in chosen:
            getattr(self, name)()
        return chosen

    def fresh(self, place):
        """The same inputs, with no results."""
        shutil.rmtree(place, ignore_errors=True)
        shutil.copytree(self.folder, place, ignore=shutil.ignore_patterns("results"))
        return place


def check_edits(tmp_path, seed, rounds, run):
    (folder := tmp_path / "used").mkdir()
    project = Project(folder, random.Random(seed))
    run(folder, project.config)
    for _ in range(rounds):
        edits = project.edit()
        places = folder, project.fresh(tmp_path / "fresh")
        used, fresh = (run(place, copy.deepcopy(project.config)) for place in places)
        assert used == fresh, edits


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_random_edits_and_deletions_leave_no_stale_table(tmp_path, seed):
    check_edits(
        tmp_path, seed, 6 if seed else 3, lambda folder, config: tables(made(folder, config)[1])
    )


@pytest.mark.slow
def test_nor_any_stale_summary_or_figure_in_whole_runs(tmp_path):
    def run(folder, config):
        write_config(folder / "config.yaml", config | {"audit": {"samples": 1}})
        command("run", cwd=folder)
        out = folder / "results"
        means = ps.load(out).summary["mean"].tolist()
        return tables(out), means, (out / "figures/s.csv").read_text()

    check_edits(tmp_path, 4, 3, run)


@pytest.mark.parametrize("change", ["a row of the users", "drops/"])
def test_a_cached_scheme_is_checked_without_the_file_of_its_drops(tmp_path, change):
    scheme_file(tmp_path / "a.py", share="users[1, 0] / 10")
    write_users(tmp_path, 7)
    config = own("a.py", users="users.csv", shard_drops=2)
    out = made(tmp_path, config)[1]
    if change == "drops/":
        shutil.rmtree(out / "drops")
        assert made(tmp_path, config)[0] == [] and shares(out) == [0.7] * 4
    else:
        write_users(tmp_path, 8)
        assert made(tmp_path, config)[0] == ["a.py:solve"] and shares(out) == [0.7] * 3 + [0.8]
