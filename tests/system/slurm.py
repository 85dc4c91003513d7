import subprocess

from tests.helpers import write_config

SLURM = ["run", "--profile", "slurm"]


def jobs(since=0, form="%T %m %l %C"):
    queue = ["squeue", "--noheader", "--states", "all", "--format", f"%i {form}"]
    found = [line.split() for line in subprocess.check_output(queue, text=True).splitlines()]
    return {int(number): rest for number, *rest in found if int(number) > since}


def one_study(folder, scheme, **config):
    write_config(
        folder / "config.yaml", {"studies": [{"name": "s", "schemes": [scheme]}], **config}
    )
