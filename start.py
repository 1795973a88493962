"""Set the kit up in a virtual environment of its own, then open the labs or run the tests.

python start.py          open JupyterLab on the labs (options go to `gnsslab start`)
python start.py test     run the tests (options go to pytest)
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
STAMP = VENV / "gnsslab-installed.txt"


def python_works() -> bool:
    """Whether the environment exists, has pip, and still finds the Python that made it."""
    try:
        return subprocess.run([PYTHON, "-c", "import pip"], capture_output=True).returncode == 0
    except OSError:
        return False


def create_environment() -> None:
    """Make .venv, or mend it. Nothing in it is deleted."""
    print(f"Making a virtual environment in {VENV}", flush=True)
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError, SystemExit) as error:
        sys.exit(
            f"The virtual environment could not be made ({error}).\n"
            "On Debian or Ubuntu, run `sudo apt install python3-venv`. Elsewhere, delete the "
            "folder .venv and make sure that you may write here. Then start again."
        )


def install() -> None:
    """Install the kit with its tested versions, unless exactly that is installed already."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    fingerprint = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    if not python_works():
        create_environment()
    elif STAMP.is_file() and STAMP.read_text(encoding="ascii") == fingerprint:
        return
    print("Installing the kit. This needs the internet and a few minutes, once.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "-e", ".[test]"]
    # A Python newer than the tested versions has no wheels of them, and a student no compiler.
    compiled = "numpy,scipy,pandas,matplotlib,contourpy,kiwisolver,pillow,pyzmq"
    pip += ["--quiet", "--only-binary", compiled]
    if subprocess.run([*pip, "-c", "constraints.txt"], cwd=ROOT).returncode:
        print("The tested versions did not install here. Trying the newest ones.", flush=True)
        if subprocess.run(pip, cwd=ROOT).returncode:
            sys.exit(
                "The installation failed; pip's reason is above. Check the internet connection "
                "(behind a proxy, set HTTPS_PROXY) and that 2 GB are free. On Windows, keep this "
                "folder at a short path such as C:\\gnsslab. Then start again."
            )
    STAMP.write_text(fingerprint, encoding="ascii")


def main() -> int:
    """Do what the command line asks, and return the exit status."""
    arguments = sys.argv[1:]
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what meets an old Python
        sys.exit("gnsslab needs Python 3.11 or newer. Get it from python.org, and start again.")
    install()
    environment = {**os.environ, "PATH": f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"}
    if arguments[:1] == ["test"]:
        command = ["pytest", "-n", "auto", "--maxprocesses=4", "--dist=worksteal", *arguments[1:]]
    else:
        command = ["gnsslab", "start", *arguments]
    with subprocess.Popen([PYTHON, "-m", *command], cwd=ROOT, env=environment) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue  # the child has had Ctrl+C too, and JupyterLab asks before it stops


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Interrupted. Start again to go on.")
