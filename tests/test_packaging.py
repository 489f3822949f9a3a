import subprocess
import sys
from email import message_from_bytes
from zipfile import ZipFile

USE = """
import sys
sys.path.insert(0, sys.argv[1])
sys.modules.update(numba=None, pandas=None, matplotlib=None, ipywidgets=None, xarray=None)
import trafficlib as tl
print(tl.__file__.startswith(sys.argv[1]), tl.solve(tl.Burgers(), tl.Grid(0, 1, 4), 1, 1).t[-1])
try:
    tl.solve(tl.Burgers(), tl.Grid(0, 1, 4), 1, 1, backend="numba")
except ImportError as error:
    print(error)
try:
    import trafficlib.plots
except ImportError as error:
    print(error)
"""


def test_the_wheel_runs_on_its_own_without_the_extras(tmp_path, pytestconfig):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=pytestconfig.rootpath, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with ZipFile(wheel) as archive:
        names = set(archive.namelist())
        metadata = message_from_bytes(archive.read(next(n for n in names if "METADATA" in n)))
    assert {"trafficlib/py.typed", "trafficlib/plots/explorer.js"} <= names
    needs = [need for need in metadata.get_all("Requires-Dist") if "extra" not in need]
    assert [need.partition(">")[0] for need in needs] == ["numpy", "scipy", "tqdm"]
    output = subprocess.check_output([sys.executable, "-c", USE, wheel], cwd=tmp_path, text=True)
    assert output.startswith("True 1.0\n") and "[plots]" in output and "[fast]" in output
