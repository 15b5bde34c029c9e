"""Fetching the publishers' files into a cache. This is the only code in epilab that reaches the network."""

import os
import shutil
import tempfile
import time
from pathlib import Path

from epilab.data.text import LARGEST_FILE, DataError

_JHU = "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data/"
_OWID = "https://raw.githubusercontent.com/owid/covid-19-data/master/public/data/"
# Each file's place in the cache, its address, and a word that its first line must hold.
FILES = {
    **{
        f"jhu/{name}.csv": (f"{_JHU}csse_covid_19_time_series/time_series_covid19_{name}_global.csv", b"Country/Region")
        for name in ("confirmed", "deaths", "recovered")
    },
    "jhu/population.csv": (f"{_JHU}UID_ISO_FIPS_LookUp_Table.csv", b"Combined_Key"),
    "owid/vaccinations.csv": (f"{_OWID}vaccinations/vaccinations.csv", b"people_fully_vaccinated"),
}
CREDIT = "Cases: CSSE at Johns Hopkins University (CC BY 4.0). Vaccinations: Our World in Data (CC BY)."
TIMEOUTS_PER_FILE = 20


def cache_folder() -> Path:
    """The folder named by EPILAB_DATA, or else this user's cache."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("EPILAB_DATA") or user_cache_path("epilab"))


def is_downloaded() -> bool:
    return all((cache_folder() / name).is_file() for name in FILES)


def located(name: str, folder: str | Path | None) -> Path:
    path = Path(folder or cache_folder()) / name
    if not path.is_file():
        raise DataError(f"{path} is not there. Run `epilab data download` first.")
    return path


def download(source: str | None = None, *, timeout: float = 30) -> Path:
    """Fill the cache from the publishers, or from a folder or address that has the files. All are replaced, or none."""
    cache = cache_folder()
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as staging:
            staged = {name: Path(staging, str(number)) for number, name in enumerate(FILES)}
            for name, (address, word) in FILES.items():
                if source is None or source.startswith(("http://", "https://")):
                    _fetch(f"{source.rstrip('/')}/{name}" if source else address, staged[name], timeout)
                else:
                    shutil.copyfile(_in_folder(Path(source), name, address), staged[name])
                with staged[name].open("rb") as fetched:
                    if word not in fetched.readline():
                        raise DataError(
                            f"What arrived as {name} is not that table; it may be a login page. Nothing was changed."
                        )
            for name, path in staged.items():
                (cache / name).parent.mkdir(exist_ok=True)
                path.replace(cache / name)
    except OSError as error:
        raise DataError(f"Cannot write to {cache}: {error.strerror}. Set EPILAB_DATA to another folder.") from None
    return cache


def _in_folder(folder: Path, name: str, address: str) -> Path:
    candidates = [folder / name, folder / address.rpartition("/")[2]]
    if not (found := next(filter(Path.is_file, candidates), None)):
        raise DataError(f"Found neither {candidates[0]} nor {candidates[1]}. It comes from {address}")
    return found


def _fetch(address: str, target: Path, timeout: float) -> None:
    import requests

    deadline = time.monotonic() + TIMEOUTS_PER_FILE * timeout
    try:
        with requests.get(address, stream=True, timeout=timeout) as response, target.open("wb") as file:
            response.raise_for_status()
            for piece in response.iter_content(65_536):
                if file.write(piece) and (file.tell() > LARGEST_FILE or time.monotonic() > deadline):
                    raise DataError(f"{address} is too large or too slow. Nothing was changed.")
    except requests.RequestException as error:
        cause = (
            f"the server answered {error.response.status_code}"
            if error.response is not None
            else "no whole answer came"
        )
        raise DataError(
            f"Could not fetch {address}: {cause}. Nothing was changed. If you are offline, copy the files from "
            "someone who has them, and use --from FOLDER."
        ) from None
