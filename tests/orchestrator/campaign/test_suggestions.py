import sys
import tomllib

from tests.support import simdouble

CODE = """
import os, sys
a = float(sys.argv[1])
print("peak =", 2 * a)
for time in ("0.5", "10"):
    os.mkdir(time)
    open(f"{time}/probe.csv", "w").write(f"time,u\\n0,{a}\\n1,{a * float(time)}\\n")
open("restart", "wb").write(bytes(range(256)))
"""
STUDY = f"""
[simulator]
adapter = "command"
command = ["{sys.executable}", "-S", "code.py", "{{{{ a }}}}"]
files = ["code.py"]

[inputs]
a = {{ range = [1, 2] }}
"""


def test_check_prints_lines_that_work_when_pasted(tmp_path):
    (tmp_path / "code.py").write_text(CODE)
    (study := tmp_path / "study.toml").write_text(STUDY)
    refused = simdouble("run", study)
    assert refused.returncode == 2 and "simdouble check" in refused.stderr
    lines = simdouble("check", study).stdout.partition("you need:")[2].partition("It took")[0]
    assert "# Not as a whole: restart is binary" in lines
    assert tomllib.loads(lines)["outputs"] == {
        "probe": {"file": "*/probe.csv", "pick": "latest"},
        "log": {"file": "stdout"},
    }
    study.write_text(STUDY + lines)
    assert "from 1.5 to 15" in simdouble("check", study).stdout
