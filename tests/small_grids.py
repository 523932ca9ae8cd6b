"""Grid folders written from text, and a small grid with one of everything."""

# Hour 3 has too much must-take sun, and hour 18 more load than the grid can carry.
LOAD = [0.5] * 7 + [0.8] * 5 + [1.0] * 6 + [2.2, 1.0, 0.9, 0.7, 0.5, 0.5]
GRID = {
    "buses": "bus,zone\nhill,north\nmill,north\ncity,south\nisle,south",
    "branches": """branch,from_bus,to_bus,reactance_pu,limit_mw,tap_ratio,shift_deg
        free,hill,mill,0.1,,,
        shifter,mill,city,0.1,300,1.05,2
        tight,hill,city,0.1,110,,""",
    "dc_links": "link,from_bus,to_bus,min_mw,max_mw\ncable,city,isle,-10,25",
    "thermal": (
        "unit,bus,min_mw,max_mw,no_load_cost_per_h,cost_per_mwh,cost_per_mw2h,min_up_h,min_down_h,"
        "ramp_up_mw_per_h,ramp_down_mw_per_h,start_limit_mw,stop_limit_mw,hot_start_cost,"
        "cold_start_cost,cold_after_h,stop_cost,must_run,quick_start,initial_on,initial_h,"
        """initial_mw,fuel
        coal,hill,40,220,100,15,0.01,4,3,60,60,,,500,,,70,yes,no,yes,9,90,coal
        gas,city,20,100,200,40,0.02,3,2,45,45,50,50,100,300,5,20,no,no,no,1,,gas
        peaker,city,5,40,50,90,,,,,,,,30,,,,no,yes,no,,,gas
        diesel,isle,0,30,,,,,,,,,,,,,,yes,no,yes,,,oil
        old,mill,10,20,90000,99,,3,4,,,15,15,100,900,6,10,no,no,yes,1,10,oil"""
    ),
    "cost_curves": "unit,mw,cost_per_h\ndiesel,0,10\ndiesel,10,610\ndiesel,30,2210",
    "renewables": """unit,bus,kind,max_mw,profile,must_take_share,cost_per_mwh
        farm,mill,wind,60,wind,0,1
        roofs,isle,solar,90,sun,1,0""",
    "storage": """unit,bus,discharge_mw,charge_mw,energy_mwh,charge_efficiency,discharge_efficiency
        battery,city,15,10,40,0.9,0.8""",
    "loads": "bus,mw,profile\ncity,220,load\nmill,30,load\nisle,30,load\nhill,-5,",
    "reserves": """product,direction,mw,response_min,zones,categories,real_time
        spin,up,8,10,,,yes
        local,up,5,30,south,gas,yes
        down,down,6,20,,,yes
        flex,up,4,60,north,,no""",
    "outages": "unit,hour,hours\ncoal,35,2",
    "profiles": "hour,load,wind,sun\n"
    + "\n".join(f"{h + 1},{LOAD[h]},{h * 7 % 10 / 10},{int(h == 3)}" for h in range(24)),
    "forecasts": "hour,load,wind\n" + "\n".join(f"{h + 1},{LOAD[h] * 0.95},0.5" for h in range(24)),
}


def write_grid(folder, grid):
    """Write each table of `grid`, without its spaces, and return a scenario file for them."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in grid.items():
        (folder / f"{name}.csv").write_text(text.replace(" ", "") + "\n")
    scenario = folder / "small.toml"
    scenario.write_text('[grid]\npath = "."\n')
    return scenario
