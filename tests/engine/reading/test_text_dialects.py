import codecs
import hashlib
import random

import numpy as np
import pandas
import pytest

from engine.errors import DataError
from engine.progress import Progress
from engine.reading.layout import text_sheet
from engine.reading.layout.text_sheet import split_text
from engine.table.numbers import Form, read_number
from tests.reading_support import contents, read, said, settled
from tests.support import EXAMPLES, csv_columns, outside_file

HILLS = {
    "race": ["Ben Lomond", "Goatfell", "Knock Hill"],
    "dist": [8, 8.5, 3],
    "time": [62.25, 73.5, 78],
}


@pytest.mark.parametrize(
    "text",
    [
        "race,dist,time\rBen Lomond,8,62.25\rGoatfell,8.5,73.5\r\nKnock Hill,3,78",
        "race;dist;time\nBen Lomond;8;62,25\nGoatfell;8,5;73,5\nKnock Hill;3;78\n",
        "race\tdist\ttime\nBen Lomond\t8\t62,25\nGoatfell\t8,5\t73,5\nKnock Hill\t3\t78\n",
        'race,dist,time\nBen Lomond,8,"62,25"\nGoatfell,"8,5","73,5"\nKnock Hill,3,78\n',
        'race, dist, time\n "Ben Lomond" , 8, 62.25\nGoatfell, 8.5, 73.5\nKnock Hill, 3, 78\n',
        "sep=:\nrace:dist:time\nBen Lomond:8:62.25\nGoatfell:8.5:73.5\nKnock Hill:3:78\n",
        "race,dist,time,\nBen Lomond,8,62.25,\nGoatfell,8.5,73.5,\nKnock Hill,3,78,\n,,,\n\x1a",
        "race,dist,time\nBen Lomond,8,62.25,\nGoatfell,8.5,73.5,\nKnock Hill,3,78,\n",
        "|race|dist|time|\n|:--|--:|---|\n|Ben Lomond|8|62.25|\n"
        "|Goatfell|8.5|73.5|\n|Knock Hill|3|78|",
        'race dist time\n"Ben Lomond" 8 62.25\nGoatfell  8.5\t73.5\n  "Knock Hill" 3 78 \n',
        "race\t\tdist\ttime\nBen Lomond\t8\t62.25\nGoatfell\t\t8.5\t73.5\nKnock Hill\t3\t\t78\n",
        '# race dist time\n"Ben Lomond" 8 62.25\nGoatfell 8.5 73.5\n"Knock Hill" 3 78\n',
        "race        dist   time\nBen Lomond     8  62.25\n"
        "Goatfell     8.5   73.5\nKnock Hill     3     78",
        "      race dist  time\nBen Lomond  8.0 62.25\n"
        "  Goatfell  8.5 73.50\nKnock Hill  3.0 78.00\n",
        "Hill races\n\nrace        dist  time\n----------  ----  -----\nBen Lomond  8,0   62,25\n"
        "Goatfell    8,5   73,5\nKnock Hill  3,0   78\n",
    ],
)
def test_every_usual_way_to_divide_columns(text):
    assert settled(text) == HILLS


def test_a_label_and_a_count_are_not_a_word_and_a_decimal():
    assert settled("site,y\nPlot 1,25\nPlot 2,5\nPlot 3,75\n")["y"] == [25, 5, 75]


def test_blank_cells_between_tabs_stay_blank():
    table = settled("x\ta\tb\n1\t2\t\n2\t\t3\n3\t4\t\n")
    assert (table["a"], table["b"]) == ([2, None, 4], [None, 3, None])
    assert settled("\tx\ty\nAsh\t1\t2\nElm\t\t3\nFir\t4\t\n")["x"] == [1, None, 4]


def test_tabs_in_a_short_table_among_titles_and_notes():
    text = "Trial of 12 May\n\nbody mass\ty\n1.5\t2\n2.5\t3\n3.5\t5\n\nSource: our own work\n"
    assert settled(text) == {"body mass": [1.5, 2.5, 3.5], "y": [2, 3, 5]}


@pytest.mark.parametrize("title", ["# run 7", "My field trial"])
def test_names_that_could_be_units_under_a_title(title):
    assert list(settled(f"{title}\nday t y\n1 2 3\n2 4 5\n3 1 9\n")) == ["day", "t", "y"]


def test_three_digit_numbers_between_spaces_are_two_columns():
    rows = "".join(f"{x} {x + 100},5\n" for x in range(100, 130))
    assert settled(f"Trial, final\n\nx y\n{rows}")["y"][0] == 200.5


def test_a_gap_in_aligned_text_stays_in_its_column():
    text = "  a     b     c\n1.5   2.5   3.5\n4.5         6.5\n"
    text += "      8.5   9.5\n1.0   2.0\n7.0   1.0   3.0\n"
    table = settled(text)
    assert table["a"] == [1.5, 4.5, None, 1, 7] and table["b"] == [2.5, None, 8.5, 2, 1]
    assert table["c"] == [3.5, 6.5, 9.5, None, 3]


def test_names_of_several_words_over_aligned_numbers():
    text = (
        "Air flow  Water temp\n      80          27\n      62          22\n      58          18\n"
    )
    assert settled(text) == {"Air flow": [80, 62, 58], "Water temp": [27, 22, 18]}


@pytest.mark.parametrize("mark", [" ", "\t", ","])
def test_row_labels_written_by_r(mark):
    text = '"x" "y"\n"1" 5.5 2\n"2" 6.5 3\n"3" 7.5 5\n'.replace(" ", mark)
    assert settled(text) == {"Column 1": [1, 2, 3], "x": [5.5, 6.5, 7.5], "y": [2, 3, 5]}


def test_numeric_row_labels_printed_by_r():
    table = settled("         x y\n1962.25 5.5 2\n1962.5  6.5 3\n1962.75 7.5 5\n")
    assert (table["x"], table["y"]) == ([5.5, 6.5, 7.5], [2, 3, 5])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("y\n0,435\n1,5\n2\n", [0.435, 1.5, 2]),
        ("Body mass\n1,25\n1,5\n2,75\n", [1.25, 1.5, 2.75]),
        ("Body mass\n1.25\n1.5\n2.75\n", [1.25, 1.5, 2.75]),
        ("y\n1 234,5\n2 000,25\n3 100\n", [1234.5, 2000.25, 3100]),
    ],
)
def test_a_single_column_is_not_split(text, values):
    assert settled(text) == {text.partition("\n")[0]: values}


def test_quoted_entries_may_hold_separators_quotes_and_line_ends():
    table = read('name,y\n"a,b",1\n"say ""hi""",2\n"two\r\nlines",3\n5" nail,4\n"open,5\n').table
    assert contents(table)["name"] == ["a,b", 'say "hi"', "two\nlines", '5" nail', '"open']
    assert table.lines.tolist() == [2, 3, 4, 6, 7]


@pytest.mark.parametrize("label", ["plain", '"a\n\n\n\nb"'])
@pytest.mark.parametrize("end", ["\n", "\r\n\r\n"])
def test_a_long_text_split_in_halves_reads_as_a_short_one(monkeypatch, label, end):
    for rows in range(5, 12):
        text = "name,y\n" + "".join(f"{label},{row}{end}" for row in range(rows))
        whole = read(text).table
        with monkeypatch.context() as patch:
            patch.setattr(text_sheet, "_BYTES_AT_A_TIME", 16)
            halves = read(text).table
        assert contents(halves) == contents(whole) and len(whole) == rows
        assert halves.lines.tolist() == whole.lines.tolist()


def test_ditto_marks_never_swallow_rows_silently():
    text = 'site,x,y\nAsh,1,2\n",2,4\n",3,7\nElm,4,8\n'
    assert [question.setting for question in read(text).questions] == ["quotes"]
    assert settled(text, quotes="plain")["y"] == [2, 4, 7, 8]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1,2.5\n2,1,250.5\n3,6.5\n4,8\n",
        "x,y\n1,2\n2,4,5\n3,6\n4,8\n",
        "x y\n1 2.5\n4.5\n3 6.5\n4 8\n",
        "site,y\nAsh,2.5\nElm, north,4.5\nFir,6.5\nOak,8\n",
    ],
)
def test_a_line_whose_values_may_have_slipped_is_asked_about(text):
    (question,) = read(text).questions
    assert question.setting == "uneven_rows" and "Line 3" in question.text
    assert settled(text, uneven_rows="missing")["y"][1::2] == [None, 8]


def test_unquoted_decimal_commas_between_commas_are_asked_about():
    assert read("x,y\n1,2,5\n2,4,25\n3,6,5\n").questions[0].setting == "uneven_rows"


def test_a_remark_after_the_last_value_is_harmless():
    assert settled("x,y\n1,2\n2,4,check this\n3,6\n4,9\n") == {"x": [1, 2, 3, 4], "y": [2, 4, 6, 9]}


def test_a_last_line_that_breaks_off_is_pointed_out():
    reading = read("a,b,c\n1,2,3\n4,5,6\n7,8")
    assert "cut short" in said(reading) and contents(reading.table)["c"] == [3, 6, None]


@pytest.mark.parametrize(
    ("encoding", "mark", "words"),
    [
        ("utf-8", codecs.BOM_UTF8, "Zürich 東京"),
        ("utf-16-le", codecs.BOM_UTF16_LE, "Zürich 東京"),
        ("utf-16-be", codecs.BOM_UTF16_BE, "Zürich 東京"),
        ("utf-32-le", codecs.BOM_UTF32_LE, "Zürich 東京"),
        ("utf-16-le", b"", "Zürich"),
        ("cp1252", b"", "Größe Genève 5 µm 20 °C €"),
        ("cp1250", b"", "Wrocław Łódź Plzeň"),
        ("mac_roman", b"", "Zürich Genève Größe"),
        ("cp1251", b"", "Москва температура воды измерение"),
        ("cp1253", b"", "Αθήνα θερμοκρασία νερού μέτρηση"),
        ("gbk", b"", "北京 温度 测量 样品"),
        ("cp932", b"", "東京 温度 サンプル"),
        ("cp949", b"", "서울 온도 측정"),
    ],
)
def test_encodings(tmp_path, encoding, mark, words):
    path = tmp_path / "table.csv"
    path.write_bytes(mark + f"site,y\r\n{words},1.5\r\nb,2\r\n".encode(encoding))
    expected = {"site": [words, "b"], "y": [1.5, 2]}
    assert settled(path) == settled(path, encoding=encoding) == expected
    assert read(path).needs_preview == (not encoding.startswith("utf"))


def test_one_stray_byte_does_not_spoil_the_rest(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes("site,y\nZürich,\u22121\n".encode() + b"Gen\xe8ve,2\n")
    assert settled(path) == {"site": ["Zürich", "Genève"], "y": [-1, 2]}


@pytest.mark.parametrize(("encoding", "words"), [("utf-8", "not in the"), ("rot13", "no encoding")])
def test_a_wrong_encoding_is_refused(tmp_path, encoding, words):
    path = tmp_path / "table.csv"
    path.write_bytes(b"site,y\nGen\xe8ve,2\n")
    with pytest.raises(DataError, match=words):
        read(path, encoding=encoding)


def test_the_source_records_checksum_and_settings():
    path = EXAMPLES / "telef.csv"
    source = read(path, missing="-999").table.source
    assert source.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert source.chosen == ("missing",)
    assert source.settings == {
        **{"range": "A1:B25", "header_row": 1, "separator": "comma", "decimal": "point"},
        **{"encoding": "utf-8", "missing": "-999"},
    }


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.csv")), ids=lambda path: path.stem)
def test_the_examples_open_without_a_preview(path):
    reading = read(path)
    frame = pandas.read_csv(path, engine="python")
    assert contents(reading.table) == frame.astype(object).where(frame.notna(), None).to_dict(
        "list"
    )
    assert not reading.needs_preview


@pytest.mark.parametrize("name", ["filip", "longley", "noint1", "noint2", "pontius", "wampler5"])
def test_certified_data_is_read_to_the_last_bit(name):
    path = outside_file(f"reference/nist/{name}.csv")
    assert settled(path) == {name: list(values) for name, values in csv_columns(path).items()}


def kernel_cells(texts):
    sheet = split_text("\n".join(texts).encode(), ";", Progress())
    return sheet.cells([0], np.arange(len(texts)), Progress())[0]


def test_the_kernel_rounds_correctly_and_agrees_with_the_general_parser():
    rng = random.Random(1)
    texts = ["4.9e-324", "1.7976931348623157e308", "9007199254740993", "0.1e-400", "-0", "1e23"]
    texts += ["1e-30", "3e40", f"{2**63 - 1}e-5", f"{2**63}e-5", f"{2**60 - 1}e30", "9" * 19]
    for _ in range(20_000):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, rng.choice([6, 25]))))
        cut = rng.randrange(len(digits))
        exponent = rng.choice(
            [
                "",
                "",
                f"e{rng.randint(-330, 280)}",
                f"e{rng.randint(-60, 70)}",
                f"E+{rng.randint(0, 25)}",
            ]
        )
        mark = rng.choice(["", ".", ","])
        texts.append(rng.choice(["", "-", "+"]) + digits[:cut] + mark + digits[cut:] + exponent)
    cells = kernel_cells(texts)
    assert cells.values.tolist() == [float(text.replace(",", ".")) for text in texts]
    general = [read_number(text) for text in texts]
    assert cells.values.tolist() == [number.value for number in general]
    assert cells.forms.tolist() == [number.form for number in general]


def test_the_kernel_leaves_everything_else_to_the_general_parser():
    texts = ["-", "+", ".", "1e", "1e+", "e5", "1.2.3", "1 2", "1e999", "0x10", "1_000", "--1"]
    cells = kernel_cells(texts)
    assert set(cells.forms.tolist()) == {Form.TEXT} and np.isnan(cells.values).all()
