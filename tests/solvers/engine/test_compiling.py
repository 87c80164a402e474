import shutil
import subprocess
import sys
from pathlib import Path

import solvers.engine.warm.compiling as compiling

KERNEL = "from solvers.engine.warm.compiling import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


def test_a_kernel_is_compiled_anew_when_one_that_it_calls_has_changed(tmp_path):
    warm = tmp_path / "solvers/engine/warm"
    warm.mkdir(parents=True)
    (tmp_path / "solvers/__init__.py").touch()
    shutil.copy(Path(compiling.__file__), warm)
    (warm / "outer.py").write_text(KERNEL.format("from solvers.engine.warm.called import called", "outer", "called()"))
    script = "from solvers.engine.warm.outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
    printed = []
    for answer in (1, 1, 2):
        (warm / "called.py").write_text(KERNEL.format("", "called", answer))
        done = subprocess.run([sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True, text=True, check=True)
        printed.append(done.stdout.strip())
    assert printed == ["1 0", "1 1", "2 0"]
