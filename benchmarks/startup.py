"""How long eogkit keeps a user waiting before any work: python -m benchmarks.startup"""

import shutil
import subprocess
import sys
import time
from statistics import median

import pandas as pd

from .tables import conclude, print_table, verdict

PEER = "import xarray, scipy.signal"
STATEMENTS = [PEER, "import eogkit", "from eogkit import clean; import scipy.signal"]


def seconds(*command):
    def once():
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - began

    return median(once() for _ in range(5))


def main():
    times = {code: seconds(sys.executable, "-c", code) for code in STATEMENTS}
    times["eogkit --help"] = seconds(shutil.which("eogkit"), "--help")
    table = pd.DataFrame({"Seconds": times}).assign(Ratio=lambda t: t["Seconds"] / times[PEER])
    print_table("Median of five new processes", table.rename("`{}`".format))
    verdicts = [
        verdict("import eogkit, over its peer", table["Ratio"]["import eogkit"], 1.5),
        verdict("Seconds for --help", times["eogkit --help"], 0.5),
    ]
    return conclude("Targets", verdicts)


if __name__ == "__main__":
    sys.exit(main())
