-- @description dawsync: make the project's tempo map follow the selected item
-- Replaces the tempo map, and leaves every audio item where it is. One undo takes it back.

local DAWSYNC = "dawsync" -- its full path, if REAPER does not find it
local HINTS = "" -- such as "--meter 3/4 --bpm 90"

local function analyse(audio, project)
  local command
  if reaper.GetOS():match("Win") then
    -- No shell runs this, and a Windows path cannot hold a quote.
    command = string.format('"%s" export "%s" -o "%s" --force --no-lead-in %s', DAWSYNC, audio, project, HINTS)
    return reaper.ExecProcess(command, 0) or ""
  end
  local function quoted(text) return "'" .. text:gsub("'", "'\\''") .. "'" end
  command = table.concat({ quoted(DAWSYNC), "export -o", quoted(project), "--force --no-lead-in", HINTS, "--", quoted(audio), "2>&1" }, " ")
  local pipe = io.popen(command)
  local said = pipe:read("a")
  pipe:close()
  return said
end

local function apply(text, item, take)
  local start = reaper.GetMediaItemInfo_Value(item, "D_POSITION")
  local rate = reaper.GetMediaItemTakeInfo_Value(take, "D_PLAYRATE")
  local skipped = reaper.GetMediaItemTakeInfo_Value(take, "D_STARTOFFS")
  local downbeat = start + (tonumber(text:match("\n%s*SOFFS (%S+)")) - skipped) / rate
  if downbeat < -0.002 then
    return "The item's first downbeat lies before the start of the project. Move the item later."
  end
  for index = 0, reaper.CountMediaItems(0) - 1 do
    local other = reaper.GetMediaItem(0, index)
    local active = reaper.GetActiveTake(other)
    if active and not reaper.TakeIsMIDI(active) then reaper.SetMediaItemInfo_Value(other, "C_BEATATTACHMODE", 0) end
  end
  for index = reaper.CountTempoTimeSigMarkers(0) - 1, 0, -1 do reaper.DeleteTempoTimeSigMarker(0, index) end

  local first = true
  for time, bpm, meter in text:gmatch("\n%s*PT (%S+) (%S+) 1 ?(%d*)") do
    time, bpm, meter = downbeat + tonumber(time) / rate, tonumber(bpm) * rate, tonumber(meter) or 0
    if first and downbeat > 0.002 then -- one lead-in bar, from the project's start to bar 1
      local quarters = math.min(math.max(math.floor(downbeat * bpm / 60 + 0.5), 1), 255)
      reaper.SetTempoTimeSigMarker(0, -1, 0, -1, -1, 60 * quarters / downbeat, quarters, 4, false)
    elseif first then
      time = 0
    end
    first = false
    reaper.SetTempoTimeSigMarker(0, -1, time, -1, -1, bpm, meter % 65536, meter // 65536, false)
  end
  reaper.AddProjectMarker(0, false, math.max(downbeat, 0), 0, "Bar 1", -1)
  for time, name in text:gmatch('\n%s*MARKER %d+ (%S+) "(.-)"') do
    reaper.AddProjectMarker(0, false, downbeat + tonumber(time) / rate, 0, name, -1)
  end
end

local function main()
  local item = reaper.GetSelectedMediaItem(0, 0)
  local take = item and reaper.GetActiveTake(item)
  if not take or reaper.TakeIsMIDI(take) then return "Select an audio item first." end
  local project = reaper.GetResourcePath() .. "/dawsync-map.rpp"
  os.remove(project)
  local said = analyse(reaper.GetMediaSourceFileName(reaper.GetMediaItemTake_Source(take), ""), project)
  local file = io.open(project)
  if not file then return said end
  local text = file:read("a")
  file:close()
  os.remove(project)
  reaper.Undo_BeginBlock()
  local problem = apply(text, item, take)
  reaper.UpdateTimeline()
  reaper.Undo_EndBlock("dawsync: follow the selected item", -1)
  return problem
end

local problem = main()
if problem then reaper.ShowMessageBox(problem, "dawsync", 0) end
