"""Records of deliveries often have no areas. Then the roster's stand in."""

from dataclasses import replace

import numpy as np

from ..reading.reader import Table, fold


def with_rosters_areas(records: Table, roster: Table) -> Table:
    """The records with each blank area filled in. A farmer who is not on the roster is left out, with a warning."""
    frame = records.frame
    if records.problems or not frame["area_ha"].isna().any():
        return records
    today = dict(zip(map(fold, roster.frame["farmer"]), roster.frame["area_ha"].fillna(0), strict=True))
    area_ha = frame["area_ha"].fillna(frame["farmer"].map(fold).map(today).astype(float))
    kept, warnings = (area_ha.fillna(0) > 0).to_numpy() | frame["area_ha"].notna().to_numpy(), list(records.warnings)
    if not kept.all():
        row = int(np.flatnonzero(~kept)[0])
        warnings.append(
            f"{records.where(row)}: '{frame['farmer'].iloc[row]}' has no area here or on the roster, so the record is "
            f"left out{f' (like {(~kept).sum() - 1:,} more)' * int((~kept).sum() > 1)}."
        )
    frame = frame.assign(area_ha=area_ha).loc[kept].reset_index(drop=True)
    return replace(records, frame=frame, warnings=warnings, _row_numbers=records._row_numbers[kept])
