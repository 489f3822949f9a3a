"""What a column's name says about its quantity and its unit."""

import re

MILE = 1.609344

_LENGTHS = {
    "km|kilomet(?:er|re)s?": 1.0,
    "m|met(?:er|re)s?": 1e-3,
    "mi|miles?": MILE,
    "ft|feet": MILE / 5280,
}
_TIMES = {
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
}
_CARS = "(?:vehicles?|vehs?|cars?|v)?"
_NAMES = {
    "position": "position|pos|location|distance|chainage|x",
    "date": "date|day",
    "time": "time ?stamp|date ?time|(?:elapsed )?time|elapsed|t",
    "flow": "(?:total )?flow(?: ?rate)?|volume|count|q",
    "speed": "(?:(?:avg|average|mean) )?speed|velocity|v",
    "density": "density|rho|k",
}
EXAMPLES = {
    "position": "km",
    "time": "min",
    "flow": "veh/5min",
    "speed": "mph",
    "density": "veh/km",
}


def words(text: object) -> str:
    """In lower case, with one space for whatever stands between words."""
    return " ".join(
        word for word in re.findall(r"[^\W_]+(?:\.\d+)?", str(text).lower()) if word != "per"
    )


def recognise(name: object) -> tuple[str, str] | None:
    """The quantity of a column and the unit that it names, which may be empty."""
    text = words(name)
    if re.fullmatch("mile ?(?:post|marker)|post ?mile", text):
        return "position", "mi"
    if re.fullmatch("km|kilomet(?:er|re)s?|miles?", text):
        return "position", text
    if re.fullmatch("(?:elapsed )?(?:second|minute|hour)s?", text):
        return "time", text.removeprefix("elapsed ")
    for quantity, pattern in _NAMES.items():
        match = re.fullmatch(f"(?:{pattern}) ?(?:in )?(.*)", text)
        if match and (not match[1] or factor(quantity, match[1])):
            return quantity, match[1]
    return None


def factor(quantity: str, unit: str) -> float | None:
    """What turns a value in `unit` into km, s, veh/h, km/h or veh/km."""
    text = re.sub("(?:lane|ln)$", "", words(unit).replace(" ", ""))
    text = {"vph": "vehh", "kph": "kmh", "kmph": "kmh", "mph": "mih", "mps": "ms"}.get(text, text)
    for length, kilometres in _LENGTHS.items():
        if quantity == "position" and re.fullmatch(length, text):
            return kilometres
        if quantity == "density" and re.fullmatch(f"{_CARS}(?:{length})", text):
            return 1 / kilometres
        for period, seconds in _TIMES.items():
            if quantity == "speed" and re.fullmatch(f"(?:{length})(?:{period})", text):
                return kilometres * 3600 / seconds
    for period, seconds in _TIMES.items():
        if quantity == "time" and re.fullmatch(period, text):
            return seconds
        if quantity == "flow" and (
            match := re.fullmatch(rf"{_CARS}([1-9][\d.]*)?(?:{period})", text)
        ):
            return 3600 / (seconds * float(match[1] or 1))
    return None
