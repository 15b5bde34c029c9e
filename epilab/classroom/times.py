"""Dates and times. nbgrader stores them in UTC, without a zone."""

from datetime import UTC, datetime, tzinfo

from dateutil import parser, tz

from epilab.classroom.errors import ClassroomError


def zone_named(name: str | None) -> tzinfo:
    """A time zone such as Europe/Copenhagen, or this machine's."""
    zone = tz.gettz(name) if name else tz.tzlocal()
    if zone is None:
        raise ClassroomError(f"Unknown time zone {name!r}. Use a name such as Europe/Copenhagen or UTC.")
    return zone


def in_utc(time: datetime, zone: tzinfo) -> datetime:
    return time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC).replace(tzinfo=None)


def due_date(text: str, zone: tzinfo) -> datetime:
    """A due date in UTC. A date alone means the end of that day.

    >>> print(due_date("2026-03-01", zone_named("Europe/Copenhagen")))
    2026-03-01 22:59:59
    """
    try:
        return in_utc(datetime.fromisoformat(text if len(text) > 10 else f"{text} 23:59:59"), zone)
    except ValueError:
        raise ClassroomError(f"Cannot read the date {text!r}. Write it as 2026-03-01 or '2026-03-01 17:00'.") from None


def read_time(text: str, zone: tzinfo) -> datetime | None:
    """A time in UTC from ISO form or with an English month. Any other could be misread, and gives None."""
    text = text.strip()
    if not (text[:4].isdigit() or any(month in text for names in parser.parserinfo.MONTHS for month in names)):
        return None
    try:
        return in_utc(parser.parse(text), zone)
    except (ValueError, OverflowError):
        return None
