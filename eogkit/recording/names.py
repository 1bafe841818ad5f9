"""What a channel's name says about its kind and its electrodes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

KINDS = ("eeg", "eog", "ecg", "emg", "stim", "misc")

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SITE = re.compile(
    r"(FP|AFP|AF|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|N)"
    r"(Z|(10|[1-9])H?)|[AM][12]"
)
_EAR = re.compile(r"[AM][12]")
_PREFIX = re.compile(r"EEG|POL|RAW|CH|CHAN|CHANNEL")
_NUMBERED = re.compile(r"[A-Z]\d+")
_GENERIC = re.compile(r"(EEG|EXG|CH|CHAN|CHANNEL|ELECTRODE|[A-Z])?\d+")

# The first pattern that matches a word of the name decides, so `EOG quality` is no EOG.
_WORDS = [
    (
        "misc",
        r"CQ|EQ|HSI|POW|QUALITY|IMP(EDANCE)?|DELTA|THETA|ALPHA|BETA|GAMMA|GAZE.*|PUPIL.*"
        r"|MARKER(INDEX|TYPE)",
    ),
    (
        "eog",
        r".*EOG.*|[VH]EO[A-Z]{0,2}\d?|[LR]E?OC|(IO|SO|LO)[12ZLR]?|[LR](IO|SO|LO|[HV]E)|LUC|RLC",
    ),
    ("ecg", r".*E[CK]G.*"),
    ("emg", r".*EMG.*|CHIN\d?|SUBMENTAL|[LR]?LEG[LR12]?"),
    (
        "stim",
        r"STATUS|STI\d*|STIM.*|D?TRIG.*|TRG\d*|MARKER.*|MA?R?KR?\d*|EVENT.*|TTL\d*|DIN\d+|CLASS"
        r"|LABELS?|ANNOTATIONS?|CONDITION|EYE(STATE|DETECTION)|STATE",
    ),
    (
        "misc",
        r"(RESP|ACC|GYR|MAG|AUX|MISC|PHOT|BATT|PLETH|PULSE|SNOR|THERM|THOR|ABD|CHEST|ERGO?|PPG|GSR"
        r"|EDA|MOT|QUAT|HEART|COUNT|TIME|AUDIO|SAMPLE|PACKET|PACKAGE|OPTIC|ANALOG|DIGITAL|BIP).*"
        r"|TEMP(ERATURE)?\d*|S[PA]O2|OSAT|(ET)?CO2|(AIR)?FLOW|NASAL|ORAL|CANNULA|PRESSURE|PLET|BVP"
        r"|POS(ITION)?|BODY|LIGHT|SOUND|MIC|HR|IBI|BURSTS|SUPPR|DC\d*|SYNC|INDEX|INTERPOLATED"
        r"|RAWCQ|HEADBANDON|RSSI|VALIDATION|OTHER|UNUSED|USED|[XYZ]DIR|DIR|ORIGINALTIMESTAMP",
    ),
    ("eog", r"(L|R|LEFT|RIGHT|V|H)?EYE(L|R|LEFT|RIGHT|V|H|\d)?"),
]
_KIND_OF_WORD = [(kind, re.compile(pattern)) for kind, pattern in _WORDS]
_NO_SIGNAL = re.compile(r"REF|GND|GROUND|CMS|DRL|TOTAL|SUM|MEAN|AVERAGE|GFP")


@dataclass(frozen=True)
class ChannelName:
    """A name taken apart. Sites are upper-case 10-05 names, with T3–T6 under their new names."""

    kind: str
    #: The scalp site, where the name gives one.
    site: str | None
    #: The second site of a bipolar derivation such as `Fp1-F7`; None for a common reference.
    minus: str | None


@lru_cache(maxsize=4096)
def parse_name(name: str) -> ChannelName:
    """Read a name as people write them: `EEG Fp1-REF`, `Fp1.`, `T3`, `VEOG`, `FP1-F7`."""
    words = _words(name)
    site = _site(words[0]) if words else None
    for rank, (kind, pattern) in enumerate(_KIND_OF_WORD):
        # After a site, a word such as `AUX` or `DC` describes an EEG channel.
        if (rank < 4 or not site) and any(map(pattern.fullmatch, words)):
            return ChannelName(kind, None, None)
    if words and _NO_SIGNAL.fullmatch(words[0]):
        return ChannelName("misc", None, None)
    bipolar = site and len(words) > 1 and not _EAR.fullmatch(words[1])
    return ChannelName("eeg", site, _site(words[1]) if bipolar else None)


def parse_names(names: Sequence[str]) -> list[ChannelName]:
    """Read the names of one cap together, since a name's meaning can depend on its neighbours."""
    return list(_parse_together(tuple(names)))


@lru_cache(maxsize=32)
def _parse_together(names: tuple[str, ...]) -> list[ChannelName]:
    parsed = [parse_name(name) for name in names]
    heads = [(_words(name) or [""])[0] for name in names]
    present = set(heads)
    # No 10-05 cap has A3, C7 or C8: here a letter and a number count electrodes.
    counted = {"A1", "A2", "A3", "A4"} <= present or {"C1", "C7", "C8"} <= present
    has_cap = counted or any(entry.site for entry in parsed)
    is_clinical = sum(entry.site is not None for entry in parsed) > max(1, len(names) / 4)
    references = [entry.minus for entry in parsed if entry.site]
    one_reference = len(references) > 2 and len(set(references)) == 1

    def in_context(entry: ChannelName, head: str, name: str) -> ChannelName:
        if entry.kind != "eeg":
            return entry
        # Nihon Kohden's spare inputs, and its `$A1` and `$A2`, which are no ear signals.
        if name.upper().startswith("POL ") and ("$" in name or (is_clinical and not entry.site)):
            return ChannelName("misc", None, None)
        if head in ("E1", "E2") and has_cap and "E3" not in present:  # as in sleep recordings
            return ChannelName("eog", None, None)
        if re.fullmatch(r"EXG?\d+", head) and has_cap:  # BioSemi's loose electrodes
            return ChannelName("misc", None, None)
        if counted and _NUMBERED.fullmatch(head):
            return ChannelName("eeg", None, None)
        return ChannelName("eeg", entry.site, None) if one_reference else entry

    return list(map(in_context, parsed, heads, names))


@lru_cache(maxsize=4096)
def names_an_electrode(name: str) -> bool:
    """Whether a name says EEG, by a site, a prefix or a number, and does not merely allow it."""
    entry, words = parse_name(name), _words(name)
    said = entry.site or re.match(r"\W*E[EX]G", name.upper()) or _GENERIC.fullmatch("".join(words))
    return entry.kind == "eeg" and bool(said)


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    """The upper-case words of a name, from its first telling one."""
    text = unicodedata.normalize("NFKC", name).upper()
    text = re.sub(r"^EEG(?=[A-Z])", "EEG ", text)
    text = re.sub(rf"\b((?:{_SITE.pattern}))(?=[AM][12]\b|REF\b)", r"\1 ", text)
    words = re.findall(r"[^\W_]+", text)
    while len(words) > 1 and (
        _PREFIX.fullmatch(words[0])
        or (re.fullmatch(r"(CH)?\d+", words[0]) and not words[1].isdigit())
    ):
        del words[0]
    return tuple(words)


def _site(word: str) -> str | None:
    return _OLD_NAMES.get(word, word) if _SITE.fullmatch(word) else None
