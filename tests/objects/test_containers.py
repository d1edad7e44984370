"""Graphs inside an AnnData, and inside PyTorch Geometric's Data."""

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx

from ..standin.arrays import LOG
from ..support import graphs
from ..support.optional import optional

pandas = optional("pandas")

MATRIX = graphs.chained([graphs.clique(4)] * 2, 0.25)[0]
NAMES = [f"cell-{letter}" for letter in "hgfedcba"]


def cells(**matrices):
    anndata = optional("anndata")  # It would take the stand-in for the real CuPy, so it stays out of that run.
    return anndata.AnnData(np.zeros((8, 2)), obs=pandas.DataFrame(index=NAMES), obsp=matrices)


@pytest.mark.parametrize("matrix", [sp.csr_matrix(MATRIX, dtype="float32"), MATRIX.toarray()])
def test_an_anndata_gives_its_connectivities_and_names(matrix):
    data = cells(connectivities=matrix, other=2 * matrix)
    assert np.array_equal(gx.Graph(data).to_scipy().toarray(), MATRIX.toarray())
    assert gx.communities(data).clusters() == [NAMES[:4], NAMES[4:]]
    assert gx.Graph(data[2:]).names == NAMES[2:]
    assert [gx.Graph(data, weight=name).total_weight for name in (None, "other")] == [13, 24.5]
    assert data.obsp["connectivities"][3, 4] == 0.25
    data.obs["group"] = pandas.Categorical(list("xxxxyyyy"))
    assert gx.cluster_table(data, data.obs["group"].iloc[::-1])["outer_conductance"] == pytest.approx(1 / 49)


def test_an_anndata_without_neighbours_says_how_to_get_them():
    with pytest.raises(
        gx.InputError, match=r"scanpy\.pp\.neighbors makes; Graph\(data, weight=...\) can name one of 'distances'"
    ):
        gx.Graph(cells(distances=MATRIX))


def test_pytorch_geometrics_data():
    torch, geometric = pytest.importorskip("torch"), pytest.importorskip("torch_geometric.data")
    ends, weights = torch.tensor(np.array(MATRIX.nonzero())), torch.tensor(MATRIX.data, requires_grad=True)
    graph = gx.Graph(geometric.Data(x=torch.zeros(9, 3), edge_index=ends, edge_weight=weights))
    assert (graph.num_vertices, graph.total_weight, graph.notes) == (9, 12.25, gx.Graph((ends, weights)).notes)
    data = geometric.Data(edge_index=ends, edge_attr=weights[:, None].bfloat16(), num_nodes=8)
    assert "weight='edge_attr'" in gx.Graph(data).notes[0]
    assert [gx.Graph(data, weight=name).total_weight for name in ("weight", "edge_attr")] == [13, 12.25]
    for bad, message in (
        (geometric.HeteroData(), "to_homogeneous"),
        (geometric.Data(edge_index=ends, num_nodes=7), "no vertex number from 0 to 6"),
        (geometric.Data(edge_index=ends, edge_weight=torch.ones(26, 2), num_nodes=8), "one number for each edge"),
    ):
        with pytest.raises(gx.InputError, match=message):
            gx.Graph(bad)


class Tensor:
    """What the package uses of a CUDA tensor. It has no way to the host."""

    __module__, is_cuda, device, layout = "torch", True, "cuda", "torch.strided"

    def __init__(self, array):
        self.array, self.shape, self.dtype = array, array.shape, f"torch.{array.dtype}"

    def __len__(self):
        return len(self.array)

    def dim(self):
        return self.array.ndim

    def is_floating_point(self):
        return self.array.dtype.kind == "f"

    def detach(self, *_):
        return self

    double = reshape = detach

    def __dlpack__(self, **options):
        return self.array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()


@pytest.mark.parametrize("form", ["Data", "edge_index and weights", "three columns", "matrix"])
def test_cuda_tensors_stay_on_the_device(cupy, form):
    def tensor(array):
        return Tensor(cupy.asarray(np.array(array)))

    data = type("Data", (), {"__module__": "torch_geometric.data.data", "num_nodes": 8})()
    data.edge_index, data.edge_weight = tensor(MATRIX.nonzero()), tensor(MATRIX.data)
    forms = {
        "Data": data,
        "edge_index and weights": (data.edge_index, data.edge_weight),
        "three columns": (*map(tensor, MATRIX.nonzero()), data.edge_weight),
        "matrix": tensor(MATRIX.toarray()),
    }
    demands = tensor(np.ones(8))
    LOG.reset()
    graph = gx.Graph(forms[form])
    result = gx.decompose(graph, 0.2, demands)
    assert (LOG.largest_download <= 5, LOG.largest_upload, result.num_clusters) == (True, 0, 2)
    assert isinstance(result.labels, cupy.ndarray)
    assert np.array_equal(graph.to_scipy().toarray(), MATRIX.toarray())


@pytest.mark.large
def test_a_real_cuda_tensor(cupy):
    torch = pytest.importorskip("torch", reason="needs torch")
    if not torch.cuda.is_available():
        pytest.skip("needs a torch that is built for CUDA")
    matrix = graphs.reweighted(graphs.grid(40), np.random.default_rng(0), 1)
    ends, weights = (torch.tensor(each, device="cuda") for each in (np.array(matrix.nonzero()), matrix.data))
    labels = gx.decompose((ends, weights), 0.05, torch.ones(1600, device="cuda")).labels
    assert isinstance(labels, cupy.ndarray)
    assert np.array_equal(labels.get(), gx.decompose(matrix, 0.05, "unit", "native").labels)
