"""A zone tariff as GTFS Fares v1."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def fare_files(prices: Mapping[tuple[str, str], float], currency: str) -> dict[str, pd.DataFrame]:
    """One ticket for the whole journey, by the fare zones of its ends. The pair of two empty zones is a flat fare."""
    rules = pd.DataFrame(
        [(*ends, round(price, 2)) for ends, price in prices.items()], columns=["origin_id", "destination_id", "price"]
    )
    levels, level = np.unique(rules.price, return_inverse=True)
    attributes = {
        "fare_id": [f"fare{number + 1}" for number in range(len(levels))],
        "price": [f"{price:.2f}" for price in levels],
    }
    rules = rules.assign(fare_id=np.array(attributes["fare_id"])[level])[["fare_id", "origin_id", "destination_id"]]
    return {
        "fare_attributes.txt": pd.DataFrame(
            attributes | {"currency_type": currency, "payment_method": 1, "transfers": ""}
        ),
        "fare_rules.txt": rules[rules.origin_id != ""],
    }
