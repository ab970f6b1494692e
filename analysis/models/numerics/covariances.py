"""Structures for the covariance of one participant's visits, from the most general down."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

# (parameters, lags) -> the correlations, and their derivative by each parameter
Correlations = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


class Structure(Protocol):
    """A covariance matrix as a function of some parameters."""

    @property
    def name(self) -> str: ...

    def start(self, rough: np.ndarray) -> np.ndarray:
        """Return parameters whose matrix is positive definite, and near to this one."""

    def expand(self, parameters: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the matrix, and its derivative by each parameter."""


class Unstructured:
    """Any covariance, as L L' for a lower triangle L."""

    name = "unstructured"

    def start(self, rough: np.ndarray) -> np.ndarray:
        return np.linalg.cholesky(rough)[np.tril_indices(len(rough))]

    def expand(self, parameters: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.tril_indices(size)
        lower = np.zeros((size, size))
        lower[rows, columns] = parameters
        half = np.zeros((len(parameters), size, size))
        half[np.arange(len(parameters)), rows] = lower.T[columns]
        return lower @ lower.T, half + half.transpose(0, 2, 1)


@dataclass(frozen=True)
class ByLag:
    """A correlation that depends only on how many visits lie between two.

    The parameters are the log SD, or each visit's, and then the correlation's own.
    """

    name: str
    correlations: Correlations
    has_sd_for_each_visit: bool = False

    def start(self, rough: np.ndarray) -> np.ndarray:
        sds = np.sqrt(np.diag(rough))
        adjacent = np.diag(rough / np.outer(sds, sds), 1)
        first = np.clip(adjacent.mean(), 0.1, 0.9) if len(adjacent) else 0.0
        lags = np.arange(1, len(rough))
        own = first ** (lags if self.correlations is _toeplitz else lags[:1])
        return np.append(np.log(sds if self.has_sd_for_each_visit else sds.mean()), own)

    def expand(self, parameters: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        visits = np.arange(size)
        owns = np.eye(size) if self.has_sd_for_each_visit else np.ones((1, size))
        sds = np.exp(parameters[: len(owns)] @ owns)
        scale, lags = np.outer(sds, sds), np.abs(visits[:, None] - visits)
        correlation, by_own = self.correlations(parameters[len(owns) :], lags)
        matrix = scale * correlation
        by_sd = matrix * (owns[:, :, None] + owns[:, None, :])
        return matrix, np.concatenate([by_sd, scale * by_own])


def _toeplitz(parameters: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.append(1, parameters)[lags], lags == np.arange(1, len(lags))[:, None, None]


def _autoregressive(parameters: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return parameters[0] ** lags, (lags * parameters[0] ** np.maximum(lags - 1, 0))[None]


def _constant(parameters: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.where(lags, parameters[0], 1), (lags > 0)[None]


STRUCTURES: tuple[Structure, ...] = (
    Unstructured(),
    ByLag("heterogeneous Toeplitz", _toeplitz, has_sd_for_each_visit=True),
    ByLag("Toeplitz", _toeplitz),
    ByLag("AR(1)", _autoregressive),
    ByLag("compound-symmetric", _constant),
)
