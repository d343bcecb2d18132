"""A simulated year with faults, and kills of the real process. Each stops with an error if a promise is broken."""

from collections.abc import Iterator

from tests import soak


def year() -> Iterator[str]:
    qualities, faults, (early, *_, late) = soak.soak(scans=365 * 144, fault_rate=0.01, seed=2026)
    yield f"{qualities.total()} readings: {dict(qualities)}"
    yield f"{faults.total()} faults: {dict(faults)}"
    yield "Every planned scan is a reading or a gap, and every `ok` value is the one sent for its channel and scan."
    for name, before, after in zip(("blocks of memory", "threads", "open files"), early, late, strict=True):
        yield f"{name}: {before} after a fifth of the year, {after} at its end"


def kills() -> Iterator[str]:
    readings = soak.kills(200, seed=2026)
    yield (
        f"200 kills, {readings} readings: none lost or doubled, the file sound, the results equal to an unbroken run's."
    )
