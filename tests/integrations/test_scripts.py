"""The REAPER script runs under Lua against the documented API, and the Ardour script in Ardour."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.music import RATE, assert_same_times

pytestmark = pytest.mark.system
INTEGRATIONS = Path(__file__).parents[2] / "integrations"
REAPER_API = """
local function returning(value) return function() return value end end
local file = { name = arg[2] }
local section = tonumber(arg[4]) and { name = "", parent = file, start = tonumber(arg[4]) }
reaper = setmetatable({
  GetOS = returning("Other"), GetResourcePath = returning("resources"), GetSelectedMediaItem = returning({}),
  GetActiveTake = returning({}), TakeIsMIDI = returning(false), CountMediaItems = returning(1),
  GetMediaItemTake_Source = returning(section or file),
  GetMediaSourceParent = function(source) return source.parent end,
  GetMediaSourceFileName = function(source) return source.name end,
  PCM_Source_GetSectionInfo = function(source) return source == section, source.start or 0, 10, false end,
  GetMediaItemInfo_Value = returning(tonumber(arg[3])),
  GetMediaItemTakeInfo_Value = function(_, name) return ({ D_PLAYRATE = 1, D_STARTOFFS = 0.25 })[name] end,
  CountTempoTimeSigMarkers = returning(2), ShowMessageBox = error,
  SetTempoTimeSigMarker = function(_, _, time, _, _, bpm, top, bottom) print(time, bpm, top, bottom) end,
}, { __index = function(_, name)
  assert(("GetMediaItem SetMediaItemInfo_Value DeleteTempoTimeSigMarker AddProjectMarker Undo_BeginBlock Undo_EndBlock UpdateTimeline"):find(name), name)
  return returning({})
end })
dofile(arg[1])
"""
ARDOUR_SESSION = """
AudioEngine:set_backend("None (Dummy)", "", "")
create_session("session", "session", 48000)
local function object(methods)
  for name, value in pairs(methods) do methods[name] = function() return value end end
  return methods
end
-- Without its window Ardour has no editor, so the selection is ours; the session is real.
local region = object { to_audioregion = object { isnil = false }, position = Temporal.timepos_t(tonumber(arg[3])),
  start = Temporal.timepos_t(48000), source = object { to_filesource = object { path = arg[2] } } }
Editor = object { get_selection = { regions = object { regionlist = object { iter = function() return region end } } } }
function ardour() end
dofile(arg[1])
factory()()
for quarter = 0, 50 do print("quarter", Temporal.TempoMap.read():sample_at_beats(Temporal.Beats(quarter, 0))) end
for location in Session:locations():list():iter() do print("marker", location:name()) end
"""


def output_of(*command, **variables):
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        map(str, command), env=os.environ | variables, capture_output=True, text=True
    ).stdout


def in_reaper(audio, *placement):
    """The time of each quarter note, and the tempo markers' tempos and numerators."""
    Path("api.lua").write_text(REAPER_API)
    Path("resources").mkdir()
    printed = output_of("lua5.4", "api.lua", INTEGRATIONS / "reaper/dawsync_tempo_map.lua", audio, *placement)
    times, bpms, numerators, _ = np.loadtxt([*printed.splitlines(), "99 1 0 0"]).T
    quarters = np.append(0, np.cumsum(np.diff(times) * bpms[:-1] / 60))
    assert not os.listdir("resources")
    return np.interp(np.arange(60), quarters, times), bpms, numerators.astype(int)


def test_reaper_gets_a_lead_in_bar(run, take):
    soundfile.write(name := "it's $(touch x) `a`.mp3", take.audio, RATE)
    quarters, _, numerators = in_reaper(name, 3)
    assert_same_times(quarters[numerators[0] :][: len(take.beats)], take.beats + 2.75, 0.011)
    assert numerators[1] == 4 and not Path("x").exists()


def test_reaper_with_a_section_whose_downbeat_is_25_ms_in(run, take):
    quarters, bpms, numerators = in_reaper(take.path, 0, take.beats[0] - 0.25 - 0.025)
    assert_same_times(quarters[1 : len(take.beats)], take.beats[1:] - take.beats[0] + 0.025, 0.011)
    assert bpms.max() < 130 and numerators[0] == 4


@pytest.mark.parametrize(("downbeat", "lead_in"), [(2.8, 5), (0.025, 0)])
def test_ardour(run, take, tmp_path, downbeat, lead_in):
    Path("run.lua").write_text(ARDOUR_SESSION)
    shift, script = downbeat - take.beats[0], INTEGRATIONS / "ardour/dawsync_tempo_map.lua"
    position = round((shift + 1) * 48000)
    said = output_of(
        "unshare", "--net", "ardour7-lua", "run.lua", script, take.path, position, HOME=str(tmp_path)
    )
    samples = np.array([int(line.split()[1]) for line in said.splitlines() if line.startswith("quarter")])
    assert_same_times(samples[lead_in:][1 : len(take.beats)] / 48000, take.beats[1:] + shift, 0.011)
    assert "Bar 1" in said
