"""The methods' original or standard papers, and a reference list of those that a text cites."""

from dataclasses import dataclass

from forecastlab.wording import listed


@dataclass(frozen=True)
class Work:
    authors: str
    """As "Box, G. E. P.; Cox, D. R."."""
    year: int
    title: str
    source: str

    @property
    def cited(self) -> str:
        names = [author.partition(",")[0] for author in self.authors.split("; ")]
        return f"{listed(names) if len(names) < 3 else f'{names[0]} et al.'}, {self.year}"

    def __str__(self) -> str:
        return f"{listed(self.authors.split('; '))} ({self.year}). {self.title}. {self.source}."


_IJF, _JBES = "International Journal of Forecasting", "Journal of Business & Economic Statistics"
_JASA = "Journal of the American Statistical Association"
_ORQ = "Operational Research Quarterly"

WORKS = {
    "arima": Work(
        "Box, G. E. P.; Jenkins, G. M.",
        1970,
        "Time Series Analysis: Forecasting and Control",
        "San Francisco: Holden-Day",
    ),
    "order search": Work(
        "Hyndman, R. J.; Khandakar, Y.",
        2008,
        "Automatic time series forecasting: The forecast package for R",
        "Journal of Statistical Software, 27(3), 1–22",
    ),
    "ets": Work(
        "Hyndman, R. J.; Koehler, A. B.; Snyder, R. D.; Grose, S.",
        2002,
        "A state space framework for automatic forecasting using exponential smoothing methods",
        f"{_IJF}, 18(3), 439–454",
    ),
    "ses": Work(
        "Brown, R. G.",
        1956,
        "Exponential Smoothing for Predicting Demand",
        "Cambridge, MA: Arthur D. Little",
    ),
    "holt": Work(
        "Holt, C. C.",
        2004,
        "Forecasting seasonals and trends by exponentially weighted moving averages",
        f"{_IJF}, 20(1), 5–10. Reprint of a memorandum of 1957",
    ),
    "theta": Work(
        "Assimakopoulos, V.; Nikolopoulos, K.",
        2000,
        "The theta model: A decomposition approach to forecasting",
        f"{_IJF}, 16(4), 521–530",
    ),
    "ces": Work(
        "Svetunkov, I.; Kourentzes, N.; Ord, J. K.",
        2022,
        "Complex exponential smoothing",
        "Naval Research Logistics, 69(8), 1108–1123",
    ),
    "mstl": Work(
        "Bandara, K.; Hyndman, R. J.; Bergmeir, C.",
        2021,
        "MSTL: A seasonal-trend decomposition algorithm for time series with multiple seasonal "
        "patterns",
        "arXiv:2107.13462",
    ),
    "croston": Work(
        "Croston, J. D.",
        1972,
        "Forecasting and stock control for intermittent demands",
        f"{_ORQ}, 23(3), 289–303",
    ),
    "sba": Work(
        "Syntetos, A. A.; Boylan, J. E.",
        2005,
        "The accuracy of intermittent demand estimates",
        f"{_IJF}, 21(2), 303–314",
    ),
    "tsb": Work(
        "Teunter, R. H.; Syntetos, A. A.; Babai, M. Z.",
        2011,
        "Intermittent demand: Linking forecasting to inventory obsolescence",
        "European Journal of Operational Research, 214(3), 606–615",
    ),
    "ridge": Work(
        "Hoerl, A. E.; Kennard, R. W.",
        1970,
        "Ridge regression: Biased estimation for nonorthogonal problems",
        "Technometrics, 12(1), 55–67",
    ),
    "svr": Work(
        "Drucker, H.; Burges, C. J. C.; Kaufman, L.; Smola, A.; Vapnik, V.",
        1997,
        "Support vector regression machines",
        "Advances in Neural Information Processing Systems, 9, 155–161",
    ),
    "kernel_ridge": Work(
        "Saunders, C.; Gammerman, A.; Vovk, V.",
        1998,
        "Ridge regression learning algorithm in dual variables",
        "Proceedings of the 15th International Conference on Machine Learning, 515–521",
    ),
    "boosting": Work(
        "Friedman, J. H.",
        2001,
        "Greedy function approximation: A gradient boosting machine",
        "The Annals of Statistics, 29(5), 1189–1232",
    ),
    "rbf": Work(
        "Broomhead, D. S.; Lowe, D.",
        1988,
        "Multivariable functional interpolation and adaptive networks",
        "Complex Systems, 2(3), 321–355",
    ),
    "mlp": Work(
        "Rumelhart, D. E.; Hinton, G. E.; Williams, R. J.",
        1986,
        "Learning representations by back-propagating errors",
        "Nature, 323(6088), 533–536",
    ),
    "rnn": Work(
        "Elman, J. L.", 1990, "Finding structure in time", "Cognitive Science, 14(2), 179–211"
    ),
    "lstm": Work(
        "Hochreiter, S.; Schmidhuber, J.",
        1997,
        "Long short-term memory",
        "Neural Computation, 9(8), 1735–1780",
    ),
    "gru": Work(
        "Cho, K.; van Merriënboer, B.; Gulcehre, C.; Bahdanau, D.; Bougares, F.; Schwenk, H.; "
        "Bengio, Y.",
        2014,
        "Learning phrase representations using RNN encoder–decoder for statistical machine "
        "translation",
        "Proceedings of the 2014 Conference on Empirical Methods in Natural Language "
        "Processing, 1724–1734",
    ),
    "seq2seq": Work(
        "Sutskever, I.; Vinyals, O.; Le, Q. V.",
        2014,
        "Sequence to sequence learning with neural networks",
        "Advances in Neural Information Processing Systems, 27, 3104–3112",
    ),
    "adam": Work(
        "Kingma, D. P.; Ba, J.",
        2015,
        "Adam: A method for stochastic optimization",
        "3rd International Conference on Learning Representations",
    ),
    "rprop": Work(
        "Riedmiller, M.; Braun, H.",
        1993,
        "A direct adaptive method for faster backpropagation learning: The RPROP algorithm",
        "IEEE International Conference on Neural Networks, 586–591",
    ),
    "pfn": Work(
        "Müller, S.; Hollmann, N.; Pineda Arango, S.; Grabocka, J.; Hutter, F.",
        2022,
        "Transformers can do Bayesian inference",
        "10th International Conference on Learning Representations",
    ),
    "pretrained": Work(
        "Ansari, A. F.; Shchur, O.; Küken, J.; others",
        2025,
        "Chronos-2: From univariate to universal forecasting",
        "arXiv:2510.15821",
    ),
    "combination": Work(
        "Bates, J. M.; Granger, C. W. J.",
        1969,
        "The combination of forecasts",
        f"{_ORQ}, 20(4), 451–468",
    ),
    "hybrid": Work(
        "Zhang, G. P.",
        2003,
        "Time series forecasting using a hybrid ARIMA and neural network model",
        "Neurocomputing, 50, 159–175",
    ),
    "boxcox": Work(
        "Box, G. E. P.; Cox, D. R.",
        1964,
        "An analysis of transformations",
        "Journal of the Royal Statistical Society, Series B, 26(2), 211–252",
    ),
    "hampel": Work(
        "Davies, L.; Gather, U.",
        1993,
        "The identification of multiple outliers",
        f"{_JASA}, 88(423), 782–792",
    ),
    "loess": Work(
        "Cleveland, W. S.",
        1979,
        "Robust locally weighted regression and smoothing scatterplots",
        f"{_JASA}, 74(368), 829–836",
    ),
    "savgol": Work(
        "Savitzky, A.; Golay, M. J. E.",
        1964,
        "Smoothing and differentiation of data by simplified least squares procedures",
        "Analytical Chemistry, 36(8), 1627–1639",
    ),
    "rolling origin": Work(
        "Tashman, L. J.",
        2000,
        "Out-of-sample tests of forecasting accuracy: An analysis and review",
        f"{_IJF}, 16(4), 437–450",
    ),
    "mase": Work(
        "Hyndman, R. J.; Koehler, A. B.",
        2006,
        "Another look at measures of forecast accuracy",
        f"{_IJF}, 22(4), 679–688",
    ),
    "diebold-mariano": Work(
        "Diebold, F. X.; Mariano, R. S.",
        1995,
        "Comparing predictive accuracy",
        f"{_JBES}, 13(3), 253–263",
    ),
    "small samples": Work(
        "Harvey, D.; Leybourne, S.; Newbold, P.",
        1997,
        "Testing the equality of prediction mean squared errors",
        f"{_IJF}, 13(2), 281–291",
    ),
    "holm": Work(
        "Holm, S.",
        1979,
        "A simple sequentially rejective multiple test procedure",
        "Scandinavian Journal of Statistics, 6(2), 65–70",
    ),
    "batch means": Work(
        "Meketon, M. S.; Schmeiser, B.",
        1984,
        "Overlapping batch means: Something for nothing?",
        "Proceedings of the 1984 Winter Simulation Conference",
    ),
    "ljung-box": Work(
        "Ljung, G. M.; Box, G. E. P.",
        1978,
        "On a measure of lack of fit in time series models",
        "Biometrika, 65(2), 297–303",
    ),
    "jarque-bera": Work(
        "Jarque, C. M.; Bera, A. K.",
        1980,
        "Efficient tests for normality, homoscedasticity and serial independence of regression "
        "residuals",
        "Economics Letters, 6(3), 255–259",
    ),
    "arch": Work(
        "Engle, R. F.",
        1982,
        "Autoregressive conditional heteroscedasticity with estimates of the variance of United "
        "Kingdom inflation",
        "Econometrica, 50(4), 987–1007",
    ),
    "conformal": Work(
        "Vovk, V.; Gammerman, A.; Shafer, G.",
        2005,
        "Algorithmic Learning in a Random World",
        "New York: Springer",
    ),
    "garch": Work(
        "Bollerslev, T.",
        1986,
        "Generalized autoregressive conditional heteroskedasticity",
        "Journal of Econometrics, 31(3), 307–327",
    ),
    "mint": Work(
        "Wickramasuriya, S. L.; Athanasopoulos, G.; Hyndman, R. J.",
        2019,
        "Optimal forecast reconciliation for hierarchical and grouped time series through trace "
        "minimization",
        f"{_JASA}, 114(526), 804–819",
    ),
}


class Citations:
    """Remembers what was cited."""

    def __init__(self) -> None:
        self._works: set[Work] = set()

    def of(self, *methods: str) -> str:
        """In brackets, after a space. Empty if none of the methods has a paper."""
        works = [WORKS[method] for method in dict.fromkeys(methods) if method in WORKS]
        self._works.update(works)
        return f" ({'; '.join(work.cited for work in works)})" if works else ""

    def references(self) -> list[str]:
        return sorted(str(work).replace("?.", "?") for work in self._works)
