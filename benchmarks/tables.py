"""The table reader."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import in_new_process, timed


def write_long(path, days, buyers=1000):
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("date,buyer,value\n")
        for date in np.datetime64("1990-01-01") + np.arange(days):
            values = rng.normal(30, 4, buyers)
            file.writelines(f"{date},buyer {n},{value:.2f}\n" for n, value in enumerate(values))


def load(path):
    from shelfmarket import load

    return timed(lambda: load({"good": {"shelf_life": 4}, "buyers": [{"file": path}]}))[0]


def long_table():
    """a long table of a million rows, and of ten million; memory beyond a one-day table's"""
    with tempfile.TemporaryDirectory() as folder:
        measured = []
        for days in (1, 1000, 10_000):
            write_long(path := Path(folder, "values.csv"), days)
            measured.append(in_new_process(load, path))
    (_, empty), (small, small_peak), (large, large_peak) = measured
    yield f"{small:.1f} s, {small_peak - empty:,.0f} MiB", "5 s"
    growth = (large_peak - empty) / (small_peak - empty)
    yield (
        f"ten times the rows: {large / small:.1f} times the time, {growth:.1f} the memory",
        "about 10",
    )


def write_till_lines(path, lines, products=200, days=1000):
    """Each line has its own timestamp, and about every third starts a new receipt."""
    rng = np.random.default_rng(0)
    list_prices = rng.integers(80, 900, products)
    with path.open("w", encoding="utf-8") as file:
        file.write("timestamp,receipt,cashier,sku,item,quantity,unit_price,payment\n")
        for day, date in enumerate(np.datetime64("2023-01-02") + np.arange(days)):
            count = lines // days
            seconds = np.sort(rng.integers(7 * 3600, 20 * 3600, count)).tolist()
            skus, units = rng.integers(0, products, count), rng.geometric(0.6, count)
            prices = np.round(list_prices[skus] * np.where((skus + day) % 9, 1, 0.8)) / 100
            file.writelines(
                f"{date}T{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}+01:00,"
                f'{(day * count + line) // 3},{time % 7},{1000 + sku},"Käse, no. {sku}",'
                f"{sold},{price:.2f},{'card' if time % 3 else 'cash'}\n"
                for line, (time, sku, sold, price) in enumerate(
                    zip(seconds, skus.tolist(), units.tolist(), prices.tolist(), strict=True)
                )
            )


def load_one_product(path):
    from shelfmarket import load, progress

    sales, reports = {"file": path, "elasticity": -1.5, "where": {"sku": 1007}}, []
    with progress.watched_by(lambda *report: reports.append(report)):
        seconds, _ = timed(lambda: load({"good": {"shelf_life": 4}, "buyers": [{"sales": sales}]}))
    return seconds, len(reports)


def till_lines():
    """one product of 200, out of half a million till lines and out of five million"""
    with tempfile.TemporaryDirectory() as folder:
        measured = []
        for lines in (500_000, 5_000_000):
            write_till_lines(path := Path(folder, "till.csv"), lines)
            measured.append(in_new_process(load_one_product, path))
        size = path.stat().st_size / 2**20
    ((small, _), _), ((large, reports), peak) = measured
    yield (
        f"{size:,.0f} MiB of file: {large:.1f} s, {peak:,.0f} MiB, {reports} reports of progress",
        "10 s, 1,536 MiB",
    )
    yield f"ten times the rows: {large / small:.1f} times the time", "12"


def parquet_lines():
    """one product of 200, out of five million till lines in Parquet and in CSV"""
    from pyarrow import csv, parquet

    with tempfile.TemporaryDirectory() as folder:
        write_till_lines(text := Path(folder, "till.csv"), 5_000_000)
        parquet.write_table(csv.read_csv(text), packed := Path(folder, "till.parquet"))
        ((seconds, _), peak), ((of_text, _), _) = (
            in_new_process(load_one_product, path) for path in (packed, text)
        )
    yield f"{seconds:.1f} s, {peak:,.0f} MiB; {seconds / of_text:.2f} of the CSV's time", "1"


def write_sales_and_prices(folder, products, stores=10, days=500):
    """A row for each product, store and day, and a list in which each price holds for a week."""
    rng = np.random.default_rng(0)
    dates = np.datetime64("2024-01-01") + np.arange(days)
    with (folder / "sales.csv").open("w") as sales, (folder / "prices.csv").open("w") as prices:
        sales.write("date,store,sku,units\n")
        prices.write("store,sku,valid_from,price,cost\n")
        for sku, store in np.ndindex(products, stores):
            listed = rng.integers(200, 300, len(dates[::7])) / 100
            units = rng.poisson(200 / listed.repeat(7)[:days] ** 2)
            sales.writelines(f"{d},S{store},{sku},{n}\n" for d, n in zip(dates, units, strict=True))
            weekly = zip(dates[::7], listed, strict=True)
            prices.writelines(f"S{store},{sku},{day},{price},1.2\n" for day, price in weekly)


def join_all(folder):
    from shelfmarket.advice.catalogue_settings import CatalogueSettings, open_catalogue
    from shelfmarket.tables.history.reading import open_sales_table

    def work():
        keys = {"join": folder / "prices.csv"}
        data, settings = open_catalogue(folder / "sales.csv", keys, CatalogueSettings)
        return open_sales_table(data, settings, ["cost"], [])

    seconds, (table, columns) = timed(work)
    assert table.codes[:, columns.sales.price].all()
    return seconds


def joined_price_list():
    """a million sales rows read and joined to a dated price list, beside a tenth and ten times"""
    measured = []
    for products in (20, 200, 2000):
        with tempfile.TemporaryDirectory() as folder:
            write_sales_and_prices(Path(folder), products)
            measured.append(in_new_process(join_all, Path(folder)))
    (small, _), (seconds, peak), (large, large_peak) = measured
    yield (
        f"{seconds:.1f} s, {peak:,.0f} MiB; {seconds / small:.1f} times a tenth",
        "10 s, 1,024 MiB",
    )
    yield f"ten times the rows: {large / seconds:.1f} times the time, {large_peak:,.0f} MiB", "12"
