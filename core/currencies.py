"""Exchange rates, by which default sums of money are converted where a study states no rate of its own."""

EURO = "EUR"
RATES_OF = "the European Central Bank's mean for 2025"
UNITS_PER_EURO = {
    EURO: 1.0,
    "AUD": 1.7518,
    "BGN": 1.9558,
    "BRL": 6.3072,
    "CAD": 1.5787,
    "CHF": 0.9370,
    "CNY": 8.1185,
    "CZK": 24.688,
    "DKK": 7.4634,
    "GBP": 0.85679,
    "HKD": 8.8104,
    "HUF": 397.77,
    "IDR": 18623.06,
    "ILS": 3.8927,
    "INR": 98.5239,
    "ISK": 144.66,
    "JPY": 169.04,
    "KRW": 1605.45,
    "MXN": 21.6705,
    "MYR": 4.8339,
    "NOK": 11.7173,
    "NZD": 1.9422,
    "PHP": 64.977,
    "PLN": 4.2397,
    "RON": 5.0424,
    "SEK": 11.0663,
    "SGD": 1.4756,
    "THB": 37.1158,
    "TRY": 44.8161,
    "USD": 1.1300,
    "ZAR": 20.1789,
}
_SPELLINGS = {"€": EURO, "EURO": EURO, "EUROS": EURO, "£": "GBP", "R$": "BRL", "US$": "USD", "₹": "INR", "ZŁ": "PLN"}


def code_of(currency: str) -> str:
    """The code that a study's name for its money stands for, such as EUR for `eur` or `€`. It may be no known one."""
    name = currency.strip().upper()
    return _SPELLINGS.get(name, name)
