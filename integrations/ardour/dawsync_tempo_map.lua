ardour {
  ["type"] = "EditorAction",
  name = "dawsync: follow the selected region",
  license = "GPL-3.0-or-later",
  author = "dawsync",
  description = [[Analyses the selected audio region, and gives the session its tempo map and markers.]],
}

function factory()
  local DAWSYNC = "dawsync" -- its full path, if Ardour does not find it
  local HINTS = "" -- such as "--meter 3/4 --bpm 90"

  local function quoted(text)
    if Session:path():match("^%a:") then return '"' .. text:gsub("%%", '"^%%"') .. '"' end
    return "'" .. text:gsub("'", "'\\''") .. "'"
  end

  local function analyse(audio)
    local project = ARDOUR.LuaAPI.build_filename(Session:path(), "dawsync-map.rpp")
    os.remove(project)
    local words = { DAWSYNC, "export -o", quoted(project), "--force --no-lead-in", HINTS, "--", quoted(audio), "2>&1" }
    local pipe = io.popen(table.concat(words, " "))
    local said = pipe:read("a")
    pipe:close()
    local file = io.open(project)
    if not file then return nil, said end
    local text = file:read("a")
    file:close()
    os.remove(project)
    return text
  end

  local function apply(text, downbeat, rate)
    local map = Temporal.TempoMap.write_copy()
    local function set(quarter, bpm, numerator, denominator)
      local at = Temporal.timepos_t.from_ticks(math.floor(quarter * Temporal.ticks_per_beat + 0.5))
      map:set_tempo(Temporal.Tempo(bpm, bpm, 4), at)
      if numerator > 0 then map:set_meter(Temporal.Meter(numerator, denominator), at) end
    end
    local quarter, last_time, last_bpm = 0, 0, nil
    for time, bpm, meter in text:gmatch("\n%s*PT (%S+) (%S+) 1 ?(%d*)") do
      time, bpm, meter = tonumber(time), tonumber(bpm), tonumber(meter) or 0
      if not last_bpm and downbeat > 0.002 then -- one lead-in bar, from the session's start to bar 1
        quarter = math.min(math.max(math.floor(downbeat * bpm / 60 + 0.5), 1), 127)
        set(0, 60 * quarter / downbeat, quarter, 4)
      end
      quarter = quarter + (time - last_time) * (last_bpm or 0) / 60
      set(quarter, bpm, meter % 65536, meter // 65536)
      last_time, last_bpm = time, bpm
    end
    Temporal.TempoMap.update(map)

    local function mark(seconds, name)
      local at = Temporal.timepos_t(math.max(math.floor(seconds * rate + 0.5), 0))
      Session:locations():add_range(at, at):set_name(name)
    end
    mark(downbeat, "Bar 1")
    for time, name in text:gmatch('\n%s*MARKER %d+ (%S+) "(.-)"') do mark(downbeat + tonumber(time), name) end
  end

  local function follow()
    local region = Editor:get_selection().regions:regionlist():iter()()
    if not region or region:to_audioregion():isnil() then return "Select an audio region first." end
    local rate, map = Session:nominal_sample_rate(), Temporal.TempoMap.read()
    local far = Temporal.timepos_t(24 * 3600 * rate)
    if map:tempo_at(far):to_point():time():samples() > 0 or map:meter_at(far):to_point():time():samples() > 0 then
      return "The session has a tempo map already. Remove its tempo and meter changes first."
    end
    local text, said = analyse(region:source(0):to_filesource():path())
    if not text then return said end
    local downbeat = (region:position():samples() - region:start():samples()) / rate + tonumber(text:match("\n%s*SOFFS (%S+)"))
    if downbeat < -0.002 then return "The first downbeat lies before the start of the session. Move the region later." end
    apply(text, downbeat, rate)
  end

  return function()
    local problem = follow()
    if problem then
      LuaDialog.Message("dawsync", problem, LuaDialog.MessageType.Warning, LuaDialog.ButtonType.Close):run()
    end
  end
end
