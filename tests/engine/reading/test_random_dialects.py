"""A table written in a random dialect reads back the same, or else a question is asked."""

import datetime
import random

import pytest

from engine.errors import DataError
from tests.reading_support import contents, read

NAMES = ["dose", "Größe", "pH", "body mass", "x1", "Yield (t/ha)", "a;b", "mass, dry", "T"]
LABELS = ["Ash", "Elm wood", "Zürich", "O'Neil", "north, upper", 'the "old" one', "B12", "Max"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d"]


def random_table(rng):
    n = rng.choice([6, 9, 20, 60])
    table = {}
    if rng.random() < 0.5:
        table["site"] = [rng.choice(LABELS[:-1]) for _ in range(n)]
    if rng.random() < 0.3:
        first = datetime.date(2021, 1, 1)
        table["day"] = [first + datetime.timedelta(rng.randrange(900)) for _ in range(n)]
    for name in rng.sample(NAMES, rng.randint(2, 5)):
        scale, places, mean = 10.0 ** rng.randint(0, 5), rng.randint(0, 4), rng.choice([0, 3])
        table[name] = [round(rng.gauss(mean, 1) * scale, places) + 0.0 for _ in range(n)]
    for _ in range(rng.choice([0, 0, 2])):
        table[name][rng.randrange(n)] = None
    return table


def write(table, rng):
    """The file's bytes, and the settings that say how they were written."""
    separator = rng.choice([",", ",", ";", "\t", "|", " "])
    decimal = rng.choice(".,")
    group = rng.choice(["", "", "," if decimal == "." else ".", "\u00a0", "'"])
    minus, date_form = rng.choice("--\u2212"), rng.choice(DATES)
    missing = rng.choice(["NA", "n/a", "#N/A", "NaN", "."] + [""] * 3 * (separator != " "))
    quote_all, padding = rng.random() < 0.2, " " * (separator in ",;|" and rng.random() < 0.2)
    currency = {name: rng.choice(["{}"] * 8 + ["{}%", "£{}"]) for name in table}

    def spell(name, value):
        if value is None:
            return missing
        if isinstance(value, datetime.date):
            return value.strftime(date_form)
        if isinstance(value, str):
            return value
        text = f"{value:,.4f}".rstrip("0").rstrip(".")
        marks = {ord(","): group, ord("."): decimal, ord("-"): minus}
        return currency[name].format(text.translate(marks))

    def line(texts):
        def quoted(text):
            needed = quote_all or separator in text or '"' in text
            return '"' + text.replace('"', '""') + '"' if needed else text

        return (separator + padding).join(map(quoted, texts))

    rows = [line(map(spell, table, values)) for values in zip(*table.values(), strict=True)]
    if rng.random() < 0.2:
        rows.insert(rng.randrange(1, len(rows)), "")
    if rng.random() < 0.2:
        totals = [sum(filter(None, v)) if n in NAMES else None for n, v in table.items()]
        rows.append(line(["Total", *map(spell, list(table)[1:], totals[1:])]))
    above = rng.choice([[], [], ["Field trial"], ["Results of 12 May, final", ""], ["# run 7"]])
    below = rng.choice([[], [], ["", "Source: our own work, 2023"]])
    text = rng.choice(["\n", "\r\n", "\r"]).join([*above, line(table), *rows, *below, ""])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"] + ["cp1252"] * (minus == "-"))
    order = "mdy" if date_form.startswith("%m") else "dmy"
    return text.encode(encoding), {"decimal": decimal, "date_order": order}


@pytest.mark.parametrize("batch", range(4))
def test_a_table_survives_any_dialect(tmp_path, batch):
    path, asked = tmp_path / "table.txt", 0
    for seed in range(batch * 75, batch * 75 + 75):
        rng = random.Random(seed)
        table = random_table(rng)
        data, answers = write(table, rng)
        path.write_bytes(data)
        reading = read(path)
        if reading.questions:
            asked += 1
            reading = read(path, **{q.setting: answers[q.setting] for q in reading.questions})
        if "day" in table:
            table["day"] = [day.isoformat() for day in table["day"]]
        assert contents(reading.table) == table, seed
    assert asked < 10


def test_mangled_text_gives_a_table_or_a_message(tmp_path):
    path, tables = tmp_path / "table.csv", 0
    pieces = [
        *'",;\t \n\n\r|.-#%\0',
        "1",
        "2.5",
        "x",
        "Total",
        "NA",
        "é",
        "1/2/2020",
        "1:30",
        "---",
    ]
    for seed in range(400):
        rng = random.Random(seed)
        path.write_text("".join(rng.choices(pieces, k=rng.randint(1, 60))), encoding="utf-8")
        try:
            table = read(path).table
        except DataError:
            continue
        tables += 1
        assert {len(cells) for cells in contents(table).values()} == {len(table)}
    assert tables > 100
