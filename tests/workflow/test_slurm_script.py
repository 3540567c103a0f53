import os
import subprocess
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "tools" / "one_node_slurm.sh"


def test_a_foreign_configuration_is_left_alone(tmp_path):
    config = tmp_path / "slurm.conf"
    config.write_text("ClusterName=theirs\n")
    places = {"PTALIKE_SLURM_CONF": str(config), "PTALIKE_SLURM_STATE": str(tmp_path / "state")}
    start, stop = (
        subprocess.run([SCRIPT, action], env=os.environ | places, capture_output=True, text=True)
        for action in ("start", "stop")
    )
    assert (start.returncode, stop.returncode) == (2, 0)
    assert "will not overwrite" in start.stderr
    assert config.read_text() == "ClusterName=theirs\n"
