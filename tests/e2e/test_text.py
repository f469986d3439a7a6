"""The locale changes nothing, and a user's text stays text."""

import csv
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest

ODD = """<a & b> "c" 'd' \\ $(touch ran) é"""


def test_a_locale_with_decimal_commas_changes_nothing(fovea):
    made = subprocess.run(
        ["localedef", "-i", "de_DE", "-f", "UTF-8", fovea.folder / "de_DE.UTF-8"], capture_output=True
    )
    if made.returncode:
        pytest.skip("needs the sources of the locales")
    arguments = [fovea.inputs / "tabulated-fiber.yaml", "fiber.length=2.5 cm", "output.snapshots=2"]
    plain = fovea.run(*arguments, out="plain")["results"], fovea("export", "plain").stdout
    fovea.environment |= {"LOCPATH": str(fovea.folder), "LC_ALL": "de_DE.UTF-8"}
    assert subprocess.check_output(["locale", "decimal_point"], env=fovea.environment, text=True) == ",\n"
    assert (fovea.run(*arguments)["results"], fovea("export", "run").stdout) == plain
    assert (fovea.folder / "run/input.yaml").read_text() == (fovea.folder / "plain/input.yaml").read_text()


def test_odd_text_in_paths_labels_and_messages(fovea):
    with (fovea.folder / f"{ODD}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["id", "source"], [ODD, 1], ["@SUM(1)", f"={ODD}"]])
    source = fovea.write((fovea.inputs / "poisson.yaml").read_text(), f"{ODD}.yaml")
    fovea("run", source, "accuracy=1e-3")
    assert fovea.summary(f"runs/{ODD}")["status"] == "finished"
    files = {
        item.text.split(":")[0]
        for item in ElementTree.parse(fovea.folder / f"runs/{ODD}/result.xdmf").iter("DataItem")
        if item.get("Format") == "HDF"
    }
    assert files == {"result.h5"}

    quoted = ODD.replace("'", "''")
    fovea("run", source, "accuracy=1e-3", f"book='{quoted}.csv'", "--out", "book", exit_code=1)
    good, bad = csv.DictReader((fovea.folder / "book/results.csv").read_text().splitlines())
    assert (good["id"], bad["id"], bad["source"]) == (ODD, "'@SUM(1)", f"'={ODD}")
    assert ODD in fovea.summary("book")["error"] and not (fovea.folder / "ran").exists()
