import numpy as np
import pytest
from scipy import sparse

from gnsslab.physics.banded import ChainFit


@pytest.mark.parametrize(("size", "width"), [(60, 7), (64, 5), (3, 2)])
def test_equals_dense_least_squares(size, width):
    rng = np.random.default_rng(0)
    rows = 5 * size
    lag = np.arange(size) - np.arange(rows)[:, None] % size
    chain = rng.normal(size=(rows, size)) * ((lag >= 0) & (lag < width))
    design = np.hstack([chain, rng.normal(size=(rows, 3))])
    observed = rng.normal(size=rows)
    covariance = np.linalg.inv(design.T @ design)

    fit = ChainFit(sparse.csr_array(design), shared=3)
    assert fit.solve(observed) == pytest.approx(np.linalg.lstsq(design, observed)[0])
    assert fit.variances() == pytest.approx(np.diag(covariance)[:-3])
    assert fit.shared_covariance == pytest.approx(covariance[-3:, -3:])
    assert fit.redundancy(probes=2000).sum() == pytest.approx(rows - size - 3, abs=1)
