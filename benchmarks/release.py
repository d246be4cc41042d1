"""A run beside that of an earlier version: `python -m benchmarks.release COMMIT [ASSETS]`.

Both assess the same synthetic fleet, with no findings and their own defaults, on one core. They
take turns. The earlier version runs on today's libraries.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.fleet import TURN, report, report_run
from benchmarks.installation import environment_for, installation
from benchmarks.timing import Cost, Timed, in_turns


def main(commit: str, size: int) -> None:
    with tempfile.TemporaryDirectory() as folder, installation(Path(folder, "now"), size) as now:
        source = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)

        def earlier(*arguments):
            """Python takes the packages in its working folder before the installed ones."""
            return subprocess.Popen(
                [sys.executable, "-c", "from app.cli import main; main()", *map(str, arguments)],
                cwd=folder,
                env=environment_for(Path(folder, "earlier")),
                stdout=subprocess.DEVNULL,
            )

        for arguments in (("import", now.file), ("assess", "--seed", 1)):  # and both compile
            now.run(*arguments)
            assert earlier(*arguments).wait() == 0
        with now.timed("assess", "--workers", 1) as ours:
            theirs = Timed(earlier("assess", "--workers", 1), Cost())
            try:
                in_turns({ours: TURN, theirs: TURN})
            finally:
                theirs.release()
        assert theirs.process.returncode == 0
        report_run("one worker", now, ours.cost)
        report(
            f"  against {commit}",
            f"{ours.cost.seconds / theirs.cost.seconds:.2f} times its {theirs.cost.seconds:.1f} s",
        )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 25_000)
