"""run.py on an environment of its own, with the installing left out."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest import mock

import pytest

from tests.support import ROOT


@pytest.fixture
def run(tmp_path):
    for path in (ROOT / "run.py", ROOT / "pyproject.toml", *ROOT.glob("requirements*.txt")):
        shutil.copy(path, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.install, module.succeeds = mock.Mock(), mock.Mock(return_value=True)
    module.set_up([module.PRODUCT, module.PRETRAINED])
    module.install.reset_mock()
    (module.ENVIRONMENT / "library").touch()
    return module


def installed(run):
    return [call.args[0] for call in run.install.call_args_list]


@pytest.mark.parametrize(("minor", "admitted"), [(10, False), (11, True), (14, True), (15, False)])
def test_it_admits_the_pythons_that_the_package_does(minor, admitted, run):
    from packaging.specifiers import SpecifierSet

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (f"3.{minor}.1" in SpecifierSet(project["requires-python"])) == admitted
    run.sys = mock.Mock(version_info=(3, minor, 1), exit=sys.exit)
    run.hand_over = mock.Mock(return_value=0)
    if admitted:
        assert run.main([]) == 0
    else:
        with pytest.raises(SystemExit, match=r"3\.11 to 3\.14"):
            run.main([])


def test_a_sound_environment_is_added_to_and_not_made_again(run):
    run.venv = mock.Mock()
    run.set_up([run.PRODUCT, run.TESTS])
    assert installed(run) == [run.TESTS]
    assert not run.venv.create.called


@pytest.mark.parametrize("fault", ["another version", "no python"])
def test_an_unsound_one_is_made_anew_with_its_extra_despite_an_interruption(fault, run):
    if fault == "no python":
        run.PYTHON.unlink()
    else:
        run.version_inside = mock.Mock(side_effect=["3.9", run.VERSION])
    run.install.side_effect = [KeyboardInterrupt, None, None]
    with pytest.raises(KeyboardInterrupt):
        run.set_up([run.PRODUCT])
    run.set_up([run.PRODUCT])
    assert installed(run) == [run.PRODUCT, run.PRODUCT, run.PRETRAINED]
    assert run.PYTHON.exists()
    assert not list(run.ROOT.glob("*/library"))


def test_one_that_is_in_use_is_left_whole(run, monkeypatch):
    run.version_inside = lambda: "3.9"
    monkeypatch.setattr(Path, "rename", mock.Mock(side_effect=OSError(13, "Access is denied")))
    with pytest.raises(SystemExit, match=r"Access is denied\. Close ForecastLab"):
        run.set_up([run.PRODUCT])
    assert (run.ENVIRONMENT / "library").exists()


@pytest.mark.skipif(os.name == "nt", reason="sends Ctrl-C as a POSIX terminal does")
@pytest.mark.parametrize("windows", [False, True])
def test_after_ctrl_c_the_command_cleans_up_and_gives_its_own_status(windows, run):
    (run.ROOT / "forecastlab.py").write_text(
        "import signal, sys\n"
        "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])\n"
        "print(flush=True)\n"
        "signal.sigwait([signal.SIGINT])\n"
        "import time; time.sleep(1)\n"  # Longer than subprocess.call would allow.
        "sys.exit(7)\n"
    )
    script = (
        "import run, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"run.WINDOWS = {windows}; sys.exit(run.main([]))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=run.ROOT, stdout=subprocess.PIPE, process_group=0
    ) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 7
