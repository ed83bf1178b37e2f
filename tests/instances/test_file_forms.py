"""Each way of saving the tables gives the clean result, or a message that says how to settle it."""

import re
import unicodedata
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
from planner_tables import assert_same_data, csv_text, save_folder, saved, tables, workbook

from depotflow import InputError, from_tables, read


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read(save_folder(tmp_path_factory.mktemp("clean"), tables()))


def each_table(change):
    return {name: change(rows) for name, rows in tables().items()}


def each_cell(change):
    return each_table(lambda rows: [rows[0], *([change(cell) for cell in row] for row in rows[1:])])


def numbers_with(thousands, decimal, sign=""):
    marks = str.maketrans({",": thousands, ".": decimal})
    return each_cell(lambda cell: cell if isinstance(cell, str) else sign + f"{cell:,}".translate(marks))


FORMS = {
    "titles": each_table(lambda rows: [["Depot", "2031"], ["product"], [], *rows]),
    "empty rows": each_table(lambda rows: [r for row in rows for r in ([], row, [" "] * len(row))]),
    "header case": each_table(
        lambda rows: [[f" {t.upper().replace('_', ' ')} " for t in rows[0]], *rows[1:]]
    ),
    "column order": each_table(lambda rows: [row[::-1] for row in rows]),
    "margins": each_table(lambda rows: [["", *row, "", ""] for row in rows]),
    "spare delimiters": each_table(lambda rows: [rows[0], *([*row, ""] for row in rows[1:])]),
    "remarks": each_table(lambda rows: [[*rows[0], "remark"], *([*row, 'a "b"\nc'] for row in rows[1:])]),
    "table names": {f" {name.title().replace('_', ' ')}": rows for name, rows in tables().items()},
    "padding": each_cell(lambda cell: f"\u00a0 {cell} \u200b"),
    "decomposed accents": each_cell(lambda cell: unicodedata.normalize("NFD", str(cell))),
    "12.0 everywhere": each_cell(lambda cell: "12.0" if cell == "12" else cell),
    "12 as a number": each_cell(lambda cell: 12.0 if cell == "12" else cell),
    "12.0 in links": tables(depot_links=each_cell(lambda c: "12.0" if c == "12" else c)["depot_links"]),
    "exponents": each_cell(lambda cell: cell if isinstance(cell, str) else f"{cell:.9E}"),
    "decimal commas": numbers_with("", ","),
    "English thousands": numbers_with(",", "."),
    "German thousands": numbers_with(".", ","),
    "French thousands": numbers_with("\u202f", ","),
    "Swiss thousands": numbers_with("\u2019", "."),
    "currency": numbers_with(",", ".", "$"),
}


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("form", FORMS)
def test_csv_forms(tmp_path, clean, form, delimiter):
    assert_same_data(read(save_folder(tmp_path, FORMS[form], delimiter=delimiter)), clean)


@pytest.mark.parametrize("form", FORMS)
def test_workbook_forms(tmp_path, clean, form):
    assert_same_data(read(saved(workbook(FORMS[form]), tmp_path)), clean)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, clean, encoding, line_end):
    assert_same_data(read(save_folder(tmp_path, tables(), encoding, lineterminator=line_end)), clean)


def test_spaces_round_quoted_cells(tmp_path):
    depots = '"depot" , "fixed_cost" \n "Pier ""A"" , east" , "5" \n6" yard,7\n'
    links = "customer,depot,to_depot_cost,from_depot_cost"
    instance = read(save_folder(tmp_path, tables(depots=depots, customer_links=links, depot_links=None)))
    assert (instance.depots, instance.fixed_cost.tolist()) == (('Pier "A" , east', '6" yard'), [5, 7])


def test_excels_separator_line_and_other_suffixes(tmp_path, clean):
    save_folder(tmp_path, each_table(lambda rows: "sep=;\n" + csv_text(rows, delimiter=";")))
    (tmp_path / "depots.csv").rename(tmp_path / "DEPOTS.CSV")
    (tmp_path / "depot_links.csv").rename(tmp_path / "depot_links.txt")
    assert_same_data(read(tmp_path), clean)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Plzeň", "cp1250"), ("Омск", "cp1251"), ("São Paulo", "cp1252"), ("Iğdır", "cp1254"), ("上海", "gbk")],  # noqa: RUF001
)
def test_an_unclear_code_page_needs_the_option(tmp_path, name, encoding):
    folder = save_folder(tmp_path, each_cell(lambda cell: name if cell == "Zürich" else cell), encoding)
    with pytest.raises(InputError, match=r"depots.csv, row 2: .*--encoding"):
        read(folder)
    assert read(folder, encoding=encoding).depots[0] == name


def with_fixed_cost(folder, cost, delimiter, lat="5"):
    rows = [
        ["depot", "fixed_cost", "lat", "lon"],
        ["Zürich", cost, lat, 1],
        ["12", 9, 1, 1],
        ["007", 9, 1, 1],
    ]
    return save_folder(folder, tables(depots=csv_text(rows, delimiter=delimiter)))


@pytest.mark.parametrize(
    ("cost", "delimiter", "lat", "point", "comma"),
    [
        ("1,234", ",", "5", 1234, 1.234),
        ("1,234", ";", "5", 1234, 1.234),
        ("1.234", "\t", "5", 1.234, 1234),
        ("12.000", ";", "47.38", 12, 12000),
    ],
)
def test_an_unclear_number_needs_the_option(tmp_path, cost, delimiter, lat, point, comma):
    folder = with_fixed_cost(tmp_path, cost, delimiter, lat)
    with pytest.raises(InputError, match=rf"depots.csv, row 2: fixed_cost '{cost}'.*--decimal"):
        read(folder)
    assert read(folder, decimal="point").fixed_cost[0] == point
    assert read(folder, decimal="comma").fixed_cost[0] == comma


@pytest.mark.parametrize(
    ("cost", "delimiter", "lat", "value"),
    [
        ("1.234", ",", "5", 1.234),
        ("0,125", ";", "5", 0.125),
        ("1.234", ";", "5,5", 1234),
        ("12,34,567", ",", "5", 1234567),
    ],
)
def test_numbers_that_the_file_settles(tmp_path, cost, delimiter, lat, value):
    assert read(with_fixed_cost(tmp_path, cost, delimiter, lat)).fixed_cost[0] == value


def test_the_decimal_option_leaves_a_clear_column_alone(tmp_path):
    links = "from_depot,to_depot,cost\n12,007,1.234\n007,12,2.5\n"
    assert set(read(save_folder(tmp_path, tables(depot_links=links)), decimal="comma").transfer.cost) == {
        1.234,
        2.5,
    }


def test_merged_names_and_zero_padded_numbers(tmp_path, clean):
    book = workbook(tables())
    book["customers"].merge_cells("A2:A3")
    book["depots"]["A4"].value, book["depots"]["A4"].number_format = 7, "000"
    assert_same_data(read(saved(book, tmp_path)), clean)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("=2*100", "formula without"), ("#N/A", "spreadsheet error"), (date(2030, 1, 2), "a date")],
)
def test_a_cell_without_a_value_does_not_pass_for_a_missing_link(tmp_path, value, cause):
    book = workbook(tables())
    book["customer_links"]["D2"] = value
    with pytest.raises(InputError, match=f"sheet customer_links, row 2: to_depot_cost .*{cause}"):
        read(saved(book, tmp_path))


def test_a_merged_number_does_not_pass_for_a_missing_link(tmp_path):
    book = workbook(tables())
    book["customer_links"].merge_cells("D2:E2")
    with pytest.raises(InputError, match="row 2: from_depot_cost is merged"):
        read(saved(book, tmp_path))


def test_formulas_give_their_saved_results(tmp_path, clean):
    book = workbook(tables())
    book["customer_links"]["D2"], book["customer_links"]["E2"] = "=2*100", "=T(0)"
    with zipfile.ZipFile(saved(book, tmp_path)) as old, zipfile.ZipFile(tmp_path / "calculated", "w") as new:
        for name in old.namelist():
            xml = re.sub(rb"(2\*100</f>)<v ?(/>|></v>)", rb"\1<v>200</v>", old.read(name))
            new.writestr(name, xml.replace(b'r="E2"><f>', b'r="E2" t="str"><f>'))
    assert_same_data(read(tmp_path / "calculated"), clean)


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.astype({frame.columns[0]: "category"}),
        lambda frame: frame.astype({c: np.float32 for c in ("lat", "lon", "supply") if c in frame}),
        lambda frame: frame.to_dict("records"),
    ],
)
def test_data_frames(clean, change):
    rows = each_cell(lambda cell: None if cell == "" else cell)
    frames = {name: change(pd.DataFrame(table[1:], columns=table[0])) for name, table in rows.items()}
    assert_same_data(from_tables(**frames), clean)
