"""One page on a scan and its far field, and one on an array's calibration."""

from collections.abc import Sequence

from jaxant.antenna import ArrayCalibration, Scan, ScannedAntenna
from jaxant.plot._page import Banner, Block, Heading, PageTable, Report, html_page
from jaxant.plot.antenna import _scan_figures


def _banners(doubts: Sequence[str]) -> list[Block]:
    return [Banner(f"{doubt[0].upper()}{doubt[1:]}.", good=False) for doubt in doubts]


def scan_report(
    scans: Sequence[Scan], antenna: ScannedAntenna | None = None, *, title: str = ""
) -> Report:
    """An offline HTML page of scans at one frequency, and of the far field that they gave."""
    blocks: list[Block] = []
    if antenna is not None:
        blocks += [Banner(f"The directivity is {antenna.peak().level_db:.2f} dBi.")]
        blocks += [*_banners(antenna.cautions), PageTable(antenna.rows())]
        blocks += [_scan_figures.scan_pattern(antenna), Heading("Near field")]
    for scan in scans:
        blocks += [_scan_figures.scan(scan), PageTable(scan.rows())]
    return html_page(title or "Near-field scan", blocks)


def calibration_report(calibration: ArrayCalibration, *, title: str = "") -> Report:
    """An offline HTML page of each element's errors, with any reasons not to trust them."""
    blocks = [
        *_banners(calibration.doubts),
        _scan_figures.calibration(calibration),
        Heading("Errors relative to the mean of the live elements, ± one standard deviation"),
        PageTable(calibration.rows(), ("Element", "Gain", "Phase error (°)", "")),
    ]
    return html_page(title or "Array calibration", blocks)
