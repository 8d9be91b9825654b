-- @description dawsync: make the project's tempo map follow the selected item
-- Replaces the tempo map, and leaves every audio item where it is. One undo takes it back.

local DAWSYNC = "dawsync" -- its full path, if REAPER does not find it
local HINTS = "" -- such as "--meter 3/4 --bpm 90"

local SHORTEST_LEAD_IN = 0.2 -- seconds; a shorter bar would need an extreme tempo
local SAME_TIME = 0.002 -- seconds
local LONGEST_BAR = 255 -- quarters
local DENOMINATOR_STEP = 65536 -- a .rpp holds a meter as its numerator, plus this times its denominator
local OPTIONS = "--force --no-lead-in --no-decode"

local function analyse(audio, project)
  local command
  if reaper.GetOS():match("Win") then
    -- No shell runs this, and a Windows path cannot hold a quote.
    command = string.format('"%s" export "%s" -o "%s" %s %s', DAWSYNC, audio, project, OPTIONS, HINTS)
    return reaper.ExecProcess(command, 0) or ""
  end
  local function quoted(text) return "'" .. text:gsub("'", "'\\''") .. "'" end
  command = table.concat({ quoted(DAWSYNC), "export -o", quoted(project), OPTIONS, HINTS, "--", quoted(audio), "2>&1" }, " ")
  local pipe = io.popen(command)
  local said = pipe:read("a")
  pipe:close()
  return said
end

-- A section take plays a part of another source. Returns the file and where in it the take's source
-- starts, or nothing if the take is reversed.
local function file_under(take)
  local source, offset = reaper.GetMediaItemTake_Source(take), 0
  while true do
    local is_section, start, _, is_reversed = reaper.PCM_Source_GetSectionInfo(source)
    if is_section and is_reversed then return nil end
    if is_section then offset = offset + start end
    local parent = reaper.GetMediaSourceParent(source)
    if not parent then return reaper.GetMediaSourceFileName(source, ""), offset end
    source = parent
  end
end

-- The tempo points of an exported project, on this project's clock. A numerator of 0 keeps the meter.
local function tempo_points(text, downbeat, rate)
  local points = {}
  for time, bpm, meter in text:gmatch("\n%s*PT (%S+) (%S+) 1 ?(%d*)") do
    meter = tonumber(meter) or 0
    points[#points + 1] = {
      time = downbeat + tonumber(time) / rate,
      bpm = tonumber(bpm) * rate,
      numerator = meter % DENOMINATOR_STEP,
      denominator = meter // DENOMINATOR_STEP,
    }
  end
  return points
end

-- The exporters' rule. The time before bar 1 becomes one lead-in bar. If it is too short for a bar,
-- bar 1 starts at time 0 and its first beat is lengthened, so that every later beat stays in place.
local function start_at_zero(points)
  local first = points[1]
  local downbeat, bpm = first.time, first.bpm
  if downbeat >= SHORTEST_LEAD_IN then
    local quarters = math.min(math.max(math.floor(downbeat * bpm / 60 + 0.5), 1), LONGEST_BAR)
    table.insert(points, 1, { time = 0, bpm = 60 * quarters / downbeat, numerator = quarters, denominator = 4 })
    return downbeat
  end
  if downbeat > SAME_TIME then
    local beat_end = downbeat + 60 / bpm * math.min(4 / first.denominator, 1)
    if points[2] and points[2].time < beat_end + SAME_TIME then
      beat_end = points[2].time
    else
      table.insert(points, 2, { time = beat_end, bpm = bpm, numerator = 0, denominator = 0 })
    end
    first.bpm = bpm * (beat_end - downbeat) / beat_end
  end
  first.time = 0
  return 0
end

local function apply(text, item, take, section_start)
  local start = reaper.GetMediaItemInfo_Value(item, "D_POSITION")
  local rate = reaper.GetMediaItemTakeInfo_Value(take, "D_PLAYRATE")
  local skipped = section_start + reaper.GetMediaItemTakeInfo_Value(take, "D_STARTOFFS")
  local downbeat = start + (tonumber(text:match("\n%s*SOFFS (%S+)")) - skipped) / rate
  if downbeat < -SAME_TIME then
    return "The item's first downbeat lies before the start of the project. Move the item later."
  end
  for index = 0, reaper.CountMediaItems(0) - 1 do
    local other = reaper.GetMediaItem(0, index)
    local active = reaper.GetActiveTake(other)
    if active and not reaper.TakeIsMIDI(active) then reaper.SetMediaItemInfo_Value(other, "C_BEATATTACHMODE", 0) end
  end
  for index = reaper.CountTempoTimeSigMarkers(0) - 1, 0, -1 do reaper.DeleteTempoTimeSigMarker(0, index) end

  local points = tempo_points(text, downbeat, rate)
  local bar_1 = start_at_zero(points)
  for _, point in ipairs(points) do
    reaper.SetTempoTimeSigMarker(0, -1, point.time, -1, -1, point.bpm, point.numerator, point.denominator, false)
  end
  reaper.AddProjectMarker(0, false, bar_1, 0, "Bar 1", -1)
  for time, name in text:gmatch('\n%s*MARKER %d+ (%S+) "(.-)"') do
    reaper.AddProjectMarker(0, false, downbeat + tonumber(time) / rate, 0, name, -1)
  end
end

local function main()
  local item = reaper.GetSelectedMediaItem(0, 0)
  local take = item and reaper.GetActiveTake(item)
  if not take or reaper.TakeIsMIDI(take) then return "Select an audio item first." end
  local audio, section_start = file_under(take)
  if not audio then return "The take is reversed. Glue the item first." end
  local project = reaper.GetResourcePath() .. "/dawsync-map.rpp"
  os.remove(project)
  local said = analyse(audio, project)
  local file = io.open(project)
  if not file then return said end
  local text = file:read("a")
  file:close()
  os.remove(project)
  reaper.Undo_BeginBlock()
  local problem = apply(text, item, take, section_start)
  reaper.UpdateTimeline()
  reaper.Undo_EndBlock("dawsync: follow the selected item", -1)
  return problem
end

local problem = main()
if problem then reaper.ShowMessageBox(problem, "dawsync", 0) end
