"""One output for each cube. A rerun skips those that are finished, and a bad file stops only itself."""

import hashlib
import json
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsiviewer.data.location import absolute, short_name, split_steps
from hsiviewer.errors import ClusterError, DataError, UsageError
from hsiviewer.evaluate.applying import apply_fitted
from hsiviewer.evaluate.classification import Classification
from hsiviewer.evaluate.detection import Detection
from hsiviewer.evaluate.unmixing import Unmixing
from hsiviewer.io.cube_writing import CUBE_TITLES, cube_files, write_cube
from hsiviewer.io.model_file import model_parts
from hsiviewer.io.reading import read_cube
from hsiviewer.io.staging import check_targets, staged
from hsiviewer.io.writing import write_map
from hsiviewer.jobs.job import Cancelled, Job
from hsiviewer.logs import message_for
from hsiviewer.methods.fitted import Fitted

FORMAT_VERSION = 1
LEDGER = ".hsiviewer-batch.json"


@dataclass(frozen=True)
class Outcome:
    cube: str
    output: str
    status: str
    """`done`, `skipped` or `failed`."""
    message: str = ""
    """Why it failed, or else the result's notes."""
    seconds: float = 0.0


def output_names(locations: Sequence[str], suffix: str) -> list[str]:
    """Cubes of one name are told apart by their folder, and by a digest that other cubes do not change."""

    def stem(location: str) -> str:
        file, _, variable = split_steps(location)[0].removeprefix("sample:").partition("::")
        return re.sub(r'[\\/:*?"<>|]+', "-", "-".join(filter(None, (Path(file).stem, variable))))

    def longer(location: str) -> str:
        whole = absolute(location)
        folder, digest = (
            Path(whole.partition("::")[0]).parent.name,
            hashlib.sha256(whole.encode()).hexdigest(),
        )
        return f"{folder}-{stem(location)}-{digest[:6]}"

    stems = [stem(location).casefold() for location in locations]
    return [
        (stem(each) if stems.count(stem(each).casefold()) == 1 else longer(each)) + suffix
        for each in locations
    ]


def _fingerprint(model: Fitted) -> str:
    manifest, arrays = model_parts(model)
    parts = [json.dumps(manifest).encode(), *(np.asarray(array).tobytes() for array in arrays.values())]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _stamps(files: Sequence[Path]) -> list[list[int]]:
    return [[(about := path.stat()).st_size, about.st_mtime_ns] if path.exists() else [] for path in files]


def _read_ledger(path: Path) -> dict[str, object]:
    """One that cannot be read only means that the work is done again."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.read_text("utf-8"))
        if stored["version"] == FORMAT_VERSION:
            return dict(stored["outputs"])
    return {}


def _write(result: object, path: Path, job: Job, inputs: tuple[Path, ...]) -> None:
    if isinstance(result, Classification | Detection):
        write_map(path, result.map, result.origin, inputs + result.inputs)
    elif isinstance(result, Unmixing):
        write_cube(path, result.layers, job, result.origin, result.endmembers.names, inputs + result.inputs)
    else:
        write_cube(path, result.cube, job, result.origin, inputs=inputs)  # type: ignore[attr-defined]


def run_batch(
    model: Fitted, locations: Sequence[str], folder: Path, ending: str, overwrite: bool, job: Job
) -> list[Outcome]:
    """Each `Outcome` is also published as it comes."""
    if ending not in CUBE_TITLES:
        raise UsageError(
            f"The format must be one of {', '.join(each[1:] for each in CUBE_TITLES)}, not '{ending[1:]}'."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"The folder {folder} cannot be made: {error.strerror}.") from error
    check_targets([folder / LEDGER])
    locations = list({absolute(each): each for each in locations}.values())
    named = tuple(Path(each.partition("::")[0]).expanduser() for each in locations)
    ledger, fingerprint, outcomes = _read_ledger(folder / LEDGER), _fingerprint(model), []

    def run_one(location: str, path: Path, part: Job) -> Outcome:
        began, cube = time.perf_counter(), read_cube(location)

        def entry() -> dict[str, object]:
            return {
                "model": fingerprint,
                "cube": absolute(location),
                "files": _stamps([*cube.files, *cube_files(path)]),
            }

        if not overwrite and ledger.get(path.name) == entry():
            return Outcome(location, str(path), "skipped")
        check_targets(cube_files(path), named + cube.files)
        result = apply_fitted(model, cube, part)
        _write(result, path, part, named)
        ledger[path.name] = entry()
        with staged([folder / LEDGER]) as (draft,):
            draft.write_text(json.dumps({"version": FORMAT_VERSION, "outputs": ledger}), "utf-8")
        return Outcome(location, str(path), "done", " ".join(result.notes), time.perf_counter() - began)

    for index, (location, name) in enumerate(
        zip(locations, output_names(locations, f"-{model.method.name}{ending}"), strict=True)
    ):
        stage = f"{short_name(location)}, {index + 1} of {len(locations)}"
        job.report(stage, 0.0)
        try:
            outcomes.append(run_one(location, folder / name, job.within(stage)))
        except (Cancelled, ClusterError):
            raise
        except Exception as error:
            outcomes.append(Outcome(location, str(folder / name), "failed", message_for(error)))
        job.publish(outcomes[-1])
    return outcomes
