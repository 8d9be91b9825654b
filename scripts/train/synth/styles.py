"""The styles that the MIDI collections lack, as patterns for `compose`.

A pattern is bars of equal steps, parted by spaces. `x` is a hit, `o` a soft one and `?` one that is
sometimes there; `-` holds the note before and `.` rests. In a bass line, digits are steps of
the chord: 1 root, 3 third, 5 fifth, 6 sixth, 7 seventh, 8 octave. `|` parts alternatives.
"""

from dataclasses import dataclass

KICK, STICK, SNARE, CLAP, HAT, PEDAL, OPEN, RIDE, SHAKER = 36, 37, 38, 39, 42, 44, 46, 51, 70
PIANOS, ORGANS, PADS = (0, 0, 0, 1, 4, 5), (16, 17, 18), (48, 49, 50, 52, 88, 89, 90, 95)
ACOUSTIC, CLEAN, DRIVEN = (24, 25, 25), (26, 27, 28), (29, 30)
SYNTHS, HORNS = (62, 63, 80, 81, 84, 87, 90), (56, 57, 59, 61, 64, 65, 66, 66, 71)


@dataclass(frozen=True)
class Style:
    share: float
    bpm: tuple[float, float]
    drums: dict[int, str]
    bass: str
    chords: str
    players: tuple[int, ...]
    leads: tuple[int, ...] = (*CLEAN, *HORNS, 0)
    basses: tuple[int, ...] = (33, 34, 35)
    harmony: str = "pop"
    beats: int = 4
    compound: bool = False
    swing: tuple[float, float] = (0.5, 0.5)
    drummers: str = ""  # words in the names of Groove files that fit
    drums_chance: float = 0.92
    singer_chance: float = 0.7
    electronic: bool = False


_BACKBEAT = "..x...x.|..x...x?|....x..?.?..x..?"
_KICKS = "x...x...|x..xx...|x...xx..|x..x.x..|x.?.x?.?|x..?..x.?.x..?..|x......xx.?....."
_STRUMS = "x-xo-oxo|x-xox-xo|xoxoxoxo|x--o-ox-|x---x-xox-xo-oxo|..x...x.|..xo..xo|x-x-x-x-"
_JAZZ = {RIDE: "x.xox.xo|x.x?x.x?|o.xoo.xo", PEDAL: "..x...x.", SNARE: ".?.?.?..|...?...?|........"}
_COMPING = "x--x----|x..x....|...x-..x|.?.?.?.x --?..?..|x.x.x.x.|x---x---|?..?.?.?|x------x ---?----"

STYLES = {
    "swing": Style(
        11, (95, 245), _JAZZ | {KICK: "?......?|o.o.o.o.|........"},
        "walk|walk|walk|walk|1---5---|1--?5--?", _COMPING, (0, 0, 0, 0, 26, 26, 11, 16, 61),
        (*HORNS, 0, 0, 0, 26, 11), (32,), "jazz", swing=(0.56, 0.7), drummers="jazz-swing jazz_",
        drums_chance=0.8, singer_chance=0.12,
    ),
    "jazz ballad": Style(
        4, (52, 100), {PEDAL: "..x...x.", SHAKER: "o.xoo.xo|o.o.o.o.", RIDE: "o.o?o.o?|........"},
        "1---5---|1--?5--?|walk", "x---x---|x-----?-|x--?x--?|arpeggio", (0, 0, 0, 26, 4),
        (*HORNS, 0, 0), (32,), "jazz", swing=(0.5, 0.68), drums_chance=0.6, singer_chance=0.25,
    ),
    "stride": Style(
        2, (110, 230), {SNARE: "..o...o.|o.xoo.xo", KICK: "x...x..."}, "1...5...|1.3.5.3.",
        "..x...x.|x.x.x.x.", (0, 3, 105, 25), (*HORNS, 0), (0, 32, 58), "jazz",
        swing=(0.58, 0.68), drums_chance=0.4, singer_chance=0.2,
    ),
    "jazz waltz": Style(
        1, (110, 200), {RIDE: "x.xox.", PEDAL: "..x...|..x.x.", KICK: "o....."}, "1-----|walk",
        "x--x--|.x..x.|..x.x.", (0, 26), basses=(32,), harmony="jazz", beats=3,
        swing=(0.58, 0.68), singer_chance=0.1,
    ),
    "shuffle": Style(
        7, (78, 175), {KICK: "x...x...|x..?x..?|x.x.x.x.", SNARE: "..x...x.|..x...x?|ooxoooxo",
                       HAT: "xoxoxoxo|x.xox.xo"},
        "1.3.5.6. 8.6.5.3.|11335566|11111111|walk|1.1.1.1.|11887755|1..15..5",
        "boogie|boogie|.x.x.x.x|x--x----|..x...x.|xoxoxoxo", (*CLEAN, 29, 0, 25, 16),
        (22, 22, 27, 29, 66, 0), (32, 33), "blues", swing=(0.6, 0.69), drummers="shuffle blues",
    ),
    "delta blues": Style(
        4, (70, 150), {KICK: "o.o.o.o.|o...o..."}, "1.1.1.1.|1.8.1.8.|11111111|1.5.1.5.",
        "boogie|?.x?.?x?|xoxoxoxo|..x?..x?", (25, 25, 26, 27), (25, 25, 27, 22), (25, 24, 27),
        "blues", swing=(0.52, 0.68), drums_chance=0.35, singer_chance=0.85,
    ),
    "slow blues": Style(
        3, (48, 78), {KICK: "x....?x....?", SNARE: "...x.....x..", RIDE: "xooxooxooxoo"},
        "1--3--5--6--|1----15----5|1-11-13-35-5", "xooxooxooxoo|x-----x-----|...x.....x..|arpeggio",
        (*CLEAN, 0, 16), (27, 29, 22, 66), harmony="blues", compound=True,
    ),
    "country": Style(
        5, (75, 185), {KICK: "x...x...", SNARE: "..x...x.|ooxoooxo", HAT: "xoxoxoxo|x.x.x.x."},
        "1-..5-..|1--15--5|1-..5-?.", _STRUMS + "|arpeggio", (*ACOUSTIC, 105, 27),
        (110, 40, 27, 22, 105), (32, 33), swing=(0.46, 0.64), drums_chance=0.7, singer_chance=0.85,
    ),
    "strummed": Style(
        4, (62, 140), {KICK: _KICKS, SNARE: _BACKBEAT, SHAKER: "xoxoxoxo"}, "1--11---|1-------",
        _STRUMS + "|arpeggio", (*ACOUSTIC, 27, 0), drummers="rock pop soul", drums_chance=0.5,
        singer_chance=0.9,
    ),
    "rock": Style(
        6, (75, 190), {KICK: _KICKS, SNARE: _BACKBEAT, HAT: "xoxoxoxo|x.x.x.x."},
        "11111111|1--11-1?|riff", "power|power|riff|" + _STRUMS, (*DRIVEN, *DRIVEN, 27), DRIVEN,
        drummers="rock punk",
    ),
    "metal": Style(
        4, (80, 210), {KICK: "xxxxxxxxxxxxxxxx|x.xxx.xxx.xxx.xx|xxxxxxxx|" + _KICKS,
                       SNARE: _BACKBEAT, OPEN: "x.x.x.x.|xoxoxoxo"},
        "11111111|riff", "power|riff", DRIVEN, DRIVEN, drummers="rock punk",
    ),
    "reggae": Style(
        4, (62, 102), {KICK: "..x...x.|x.x.x.x.|x...x...|x..?x...", STICK: "..x...x.|....x..?..?.x..?",
                       HAT: "xoxoxoxoxoxoxoxo|xoxoxoxo|x.xox.xox.xox.xo"},
        "riff", ".x.x.x.x|..xo..xo..xo..xo|..x...xo..x...xo", (27, 28, 0, 16), drummers="reggae",
    ),
    "ska": Style(
        1, (120, 170), {KICK: "....x...|x...x...", STICK: "....x...", HAT: "xoxoxoxo"}, "riff|walk",
        "..x...x.|..xo..xo", (27, 0, 16), swing=(0.5, 0.66),
    ),
    "hip hop": Style(
        6, (76, 112), {KICK: "x..?..?.?.x..?..|x......?.xx....?|x.?....x..x..?..|x..x..?...x.?..?",
                       SNARE: "....x.......x...|....x..?....x..?", HAT: "xoxoxoxo|x.x?x.x?x.x?x.x?"},
        "riff|1-----.1..1-----", "riff|x-------|x..x....|arpeggio", (*PIANOS, *PADS, 27, 61, 45),
        basses=(32, 33, 38, 39), harmony="loop", drummers="hiphop", drums_chance=1,
        singer_chance=0.9, electronic=True,
    ),
    "dance": Style(
        6, (104, 150), {KICK: "x.x.x.x.", CLAP: "..x...x.|..x...x.|........", OPEN: ".x.x.x.x|.o.o.o.o",
                        HAT: "ooxoooxoooxoooxo|x?x?x?x?x?x?x?x?|........"},
        ".1.1.1.1|18181818|riff|riff|.111.111.111.111", "riff|arpeggio|x-------|x..x..x...x..x..",
        (*SYNTHS, *PADS, 0), SYNTHS, (38, 39, 87), "loop", singer_chance=0.4, electronic=True,
    ),
    "disco": Style(
        3, (100, 138), {KICK: "x.x.x.x.", SNARE: "..x...x.", OPEN: ".x.x.x.x|.......x",
                        HAT: "xoxoxoxoxoxoxoxo|x.x.x.x."},
        "18181818|riff", "riff|x-------|o?xoo?xoo?xoo?xo", (27, 28, 48, 61, 4, 7), drummers="dance",
    ),
    "breaks": Style(
        2, (128, 200), {KICK: "x.........x.....|x.?.......x?....|x.....x...?.....",
                        SNARE: "....x..?.?..x..?", HAT: "xoxoxoxo|xoxoxoxoxoxoxoxo"},
        "1-------|1-----1- --------|riff", "x-------|riff|arpeggio", (*PADS, *SYNTHS), SYNTHS,
        (38, 39), "loop", singer_chance=0.3, electronic=True,
    ),
    "funk": Style(
        4, (80, 128), {KICK: _KICKS, SNARE: _BACKBEAT, HAT: "xoxoxoxoxoxoxoxo"}, "riff",
        "riff|?.x??.x??.x??.x?", (27, 28, 7, 4, 61, 16), basses=(33, 36), harmony="loop",
        drummers="funk soul afrobeat neworleans",
    ),
    "latin": Style(
        3, (90, 170), {KICK: "x..ox..o", STICK: "x..x..x. ..x..x..|x..x..x...x..x..", SHAKER: "xoxoxoxo",
                       63: "..?..?xx"},
        "1--55--1|1--5--1-|...5--1-", "x-.x-.x- .x-.x-..|riff", (24, 0, 4), (73, 66, 56, 0), (32, 33),
        "jazz", drummers="latin afrocuban", singer_chance=0.4,
    ),
    "waltz": Style(
        3, (80, 195), {KICK: "x.....", SNARE: "..o.o.|....x.", HAT: "x.x.x.|xoxoxo"},
        "1----- 5-----|1-....", "..x.x.|x-xoxo|..xox.|arpeggio", (*ACOUSTIC, 0, 21, 48),
        (40, 73, 21, 0), (32, 33, 43), beats=3, drums_chance=0.55,
    ),
    "six eight": Style(
        2.5, (48, 125), {KICK: "x.....|x....?", SNARE: "...x..", HAT: "xooxoo"}, "1--5--|1----1",
        "xooxoo|x-ox-o|arpeggio", (*ACOUSTIC, 0, 27), (40, 73, 27), beats=2, compound=True,
        drums_chance=0.7,
    ),
    "polka": Style(
        1.5, (95, 140), {KICK: "x.o.|x...", SNARE: ".x.x|..x.", HAT: "xoxo"}, "1.5.|1-5-",
        ".x.x|x-o-", (21, 0, 61, 25), (71, 56, 21), (58, 32, 33), beats=2, singer_chance=0.2,
    ),
}  # fmt: skip
