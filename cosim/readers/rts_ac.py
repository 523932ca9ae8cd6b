"""The columns of RTS-GMLC that only the AC check reads."""

from pathlib import Path

from cosim.ac_data import AcData
from cosim.readers.ac import AcGatherer, left_out
from cosim.readers.paths import locate_table
from cosim.readers.reading import Reading
from cosim.readers.rows import Number, read_rows
from cosim.readers.rts_columns import RtsRow


class _Bus(RtsRow):
    bus_id: str
    basekv: Number
    mw_load: Number
    mvar_load: Number
    mvar_shunt_b: Number


class _Branch(RtsRow):
    uid: str
    r: Number
    b: Number


class _Gen(RtsRow):
    gen_uid: str
    bus_id: str
    unit_type: str
    v_setpoint_p_u: Number
    qmin_mvar: Number
    qmax_mvar: Number


def rts_ac(folder: Path, reading: Reading) -> AcData | None:
    apart, ac = Reading(reading.rules), AcGatherer()
    for bus in read_rows(locate_table(folder, "bus.csv"), _Bus, apart):
        ac.load(bus.bus_id, bus.mw_load, bus.mvar_load)
        # The voltage limits are those of RTS_GMLC.m, as the tables have none.
        limits = {"min_pu": 0.95, "max_pu": 1.05}
        ac.bus(bus.bus_id, base_kv=bus.basekv, shunt_mvar=bus.mvar_shunt_b, **limits)
    for branch in read_rows(locate_table(folder, "branch.csv"), _Branch, apart):
        ac.branch(branch.uid, branch.r, branch.b)
    for gen in reversed(read_rows(locate_table(folder, "gen.csv"), _Gen, apart)):
        if gen.unit_type.lower() == "sync_cond":
            ac.condenser(gen.bus_id, gen.qmin_mvar, gen.qmax_mvar)
        else:
            ac.unit(gen.gen_uid, gen.qmin_mvar, gen.qmax_mvar)
        if gen.qmin_mvar < gen.qmax_mvar:  # so the first that regulates sets the voltage
            ac.bus(gen.bus_id, setpoint_pu=gen.v_setpoint_p_u)
    if apart.problems:
        left_out(apart.problems[0], reading)
        return None
    return ac.checked(reading)
