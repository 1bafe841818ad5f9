"""The methods by name. Adding one takes a file and an entry here."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass

from eogkit.bss import (
    algebraic_infomax,
    amica,
    cbss,
    fastica,
    fastica_kurtosis,
    infomax,
    jade,
    kernel_ica,
    milca,
    molgedey_schuster,
    ogwe,
    parra,
    picard,
    radical,
    shibbs,
    sobi,
    tdsep,
)
from eogkit.bss.model import Solution


@dataclass(frozen=True)
class Method:
    """A solver and what callers need to know about it.

    Attributes:
        solve: Takes a `Problem` and keyword-only options.
        title: Words for a methods paragraph.
        citations: Full references.
        uses_time: Whether it needs consecutive samples.
        needs_reference: Whether it needs `reference=`.
    """

    solve: Callable[..., Solution]
    title: str
    citations: tuple[str, ...]
    uses_time: bool = False
    needs_reference: bool = False

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the solver's options."""
        parameters = inspect.signature(self.solve).parameters.values()
        return tuple(p.name for p in parameters if p.kind is p.KEYWORD_ONLY)


_SHOKER = (
    "Shoker L, Sanei S, Wang W, Chambers JA (2005). Removal of eye blinking artifact from the "
    "electro-encephalogram, incorporating a new constrained blind source separation algorithm. "
    "Medical and Biological Engineering and Computing 43, 290-295."
)
_LEE = (
    "Lee T-W, Girolami M, Sejnowski TJ (1999). Independent component analysis using an "
    "extended infomax algorithm for mixed subgaussian and supergaussian sources. Neural "
    "Computation 11(2), 417-441."
)
_CARDOSO = (
    "Cardoso J-F (1999). High-order contrasts for independent component analysis. "
    "Neural Computation 11(1), 157-192."
)

REGISTRY: dict[str, Method] = {
    "picard": Method(
        picard.solve,
        "extended Infomax ICA, solved by preconditioned L-BFGS (Picard)",
        (
            "Ablin P, Cardoso J-F, Gramfort A (2018). Faster independent component analysis by "
            "preconditioning with Hessian approximations. IEEE Transactions on Signal Processing "
            "66(15), 4040-4049.",
            _LEE,
        ),
    ),
    "amica": Method(
        amica.solve,
        "adaptive mixture ICA (AMICA) with one model",
        (
            "Palmer JA, Kreutz-Delgado K, Makeig S (2011). AMICA: an adaptive mixture of "
            "independent component analyzers with shared components. Technical report, Swartz "
            "Center for Computational Neuroscience.",
            "Palmer JA, Makeig S, Kreutz-Delgado K, Rao BD (2008). Newton method for the ICA "
            "mixture model. Proceedings of ICASSP 2008, 1805-1808.",
        ),
    ),
    "fastica": Method(
        fastica.solve,
        "FastICA",
        (
            "Hyvärinen A (1999). Fast and robust fixed-point algorithms for independent component "
            "analysis. IEEE Transactions on Neural Networks 10(3), 626-634.",
        ),
    ),
    "fastica-kurtosis": Method(
        fastica_kurtosis.solve,
        "one-unit FastICA on kurtosis, with deflation",
        (
            "Hyvärinen A, Oja E (1997). A fast fixed-point algorithm for independent component "
            "analysis. Neural Computation 9(7), 1483-1492.",
            "Vigário RN (1997). Extraction of ocular artefacts from EEG using independent "
            "component analysis. Electroencephalography and Clinical Neurophysiology 103(3), "
            "395-404.",
        ),
    ),
    "infomax": Method(
        infomax.solve,
        "Infomax ICA",
        (
            "Bell AJ, Sejnowski TJ (1995). An information-maximization approach to blind "
            "separation and blind deconvolution. Neural Computation 7(6), 1129-1159.",
        ),
    ),
    "extended-infomax": Method(
        infomax.solve_extended,
        "extended Infomax ICA",
        (_LEE,),
    ),
    "algebraic-infomax": Method(
        algebraic_infomax.solve,
        "extended Infomax ICA with an algebraic sigmoid",
        (
            "Górecka J, Walerjan P (2011). Artifacts extraction from EEG data using the infomax "
            "approach. Biocybernetics and Biomedical Engineering 31(4), 59-74.",
        ),
    ),
    "sobi": Method(
        sobi.solve,
        "second-order blind identification (SOBI)",
        (
            "Belouchrani A, Abed-Meraim K, Cardoso J-F, Moulines E (1997). A blind source "
            "separation technique using second-order statistics. IEEE Transactions on Signal "
            "Processing 45(2), 434-444.",
        ),
        uses_time=True,
    ),
    "tdsep": Method(
        tdsep.solve,
        "temporal decorrelation source separation (TDSEP)",
        (
            "Ziehe A, Müller K-R (1998). TDSEP: an efficient algorithm for blind separation using "
            "time structure. Proceedings of ICANN '98, 675-680.",
        ),
        uses_time=True,
    ),
    "molgedey-schuster": Method(
        molgedey_schuster.solve,
        "Molgedey and Schuster's time-delayed decorrelation",
        (
            "Molgedey L, Schuster HG (1994). Separation of a mixture of independent signals using "
            "time delayed correlations. Physical Review Letters 72(23), 3634-3637.",
        ),
        uses_time=True,
    ),
    "parra": Method(
        parra.solve,
        "non-orthogonal joint diagonalisation of lagged covariances (Parra's algorithm)",
        (
            "Parra L, Spence C (2000). Convolutive blind separation of non-stationary sources. "
            "IEEE Transactions on Speech and Audio Processing 8(3), 320-327.",
            _SHOKER,
        ),
        uses_time=True,
    ),
    "cbss": Method(
        cbss.solve,
        "blind source separation constrained by a reference (CBSS)",
        (_SHOKER,),
        uses_time=True,
        needs_reference=True,
    ),
    "jade": Method(
        jade.solve,
        "joint approximate diagonalisation of eigenmatrices (JADE)",
        (_CARDOSO,),
    ),
    "shibbs": Method(
        shibbs.solve,
        "shifted-block blind separation (SHIBBS)",
        (_CARDOSO,),
    ),
    "ogwe": Method(
        ogwe.solve,
        "Jacobi ICA with the optimised generalised weighted estimator (OGWE)",
        (
            "Murillo-Fuentes JJ, González-Serrano FJ (2004). A sinusoidal contrast function for "
            "the blind separation of statistically independent sources. IEEE Transactions on "
            "Signal Processing 52(12), 3459-3463.",
        ),
    ),
    "kernel-ica": Method(
        kernel_ica.solve,
        "kernel ICA",
        (
            "Bach FR, Jordan MI (2002). Kernel independent component analysis. Journal of Machine "
            "Learning Research 3, 1-48.",
        ),
    ),
    "radical": Method(
        radical.solve,
        "ICA by spacing estimates of entropy (RADICAL)",
        (
            "Learned-Miller EG, Fisher JW (2003). ICA using spacings estimates of entropy. "
            "Journal of Machine Learning Research 4, 1271-1295.",
        ),
    ),
    "milca": Method(
        milca.solve,
        "least-dependent-component analysis by mutual information (MILCA)",
        (
            "Stögbauer H, Kraskov A, Astakhov SA, Grassberger P (2004). Least-dependent-component "
            "analysis based on mutual information. Physical Review E 70, 066123.",
        ),
    ),
}
