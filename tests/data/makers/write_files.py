"""Write a seeded network with VTK, Gmsh and lib3mf, in each version, encoding and order.

    python write_files.py FOLDER SEED

`make makers` installs those libraries, and has the tests read the files of many seeds. Gmsh's wheel
needs the system's OpenGL and X libraries. `seed-0/` holds the files of seed 0, for `make test`.
"""

import itertools
import json
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

import gmsh
import lib3mf
import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk


@dataclass
class Network:
    points: list
    ids: list
    ends: list
    stiffness: list


def seeded_network(seed):
    """A jittered block of 2 × 3 × 2 nodes. Its ids have gaps, and its bonds come in any order."""
    random = np.random.default_rng(seed)
    grid = np.array(list(itertools.product(range(2), range(3), range(2))))
    points = random.permutation(grid) + random.uniform(-0.1, 0.1, grid.shape).round(3)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    ends = random.permuted(random.permutation(np.argwhere(np.triu(distances < 1.3, 1))), axis=1)
    ids = random.choice(np.arange(1000, 9000), len(points), replace=False)
    stiffness = random.permutation(len(ends)) + 1.5
    return Network(points.tolist(), ids.tolist(), ends.tolist(), stiffness.tolist())


def named(name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    return array


def vtk_dataset(network, dataset, cell_type=vtk.VTK_LINE, order=1, bonds=slice(None)):
    """With a vertex before the lines, and arrays of every kind around those that count."""
    points = list(network.points)
    ids = list(network.ids)
    dataset.Allocate()
    dataset.InsertNextCell(vtk.VTK_VERTEX, 1, [0])
    for first, second in network.ends[bonds]:
        inner = list(range(len(points), len(points) + order - 1))
        points += np.linspace(points[first], points[second], order + 1)[1:-1].tolist()
        ids += inner
        is_polyline = cell_type == vtk.VTK_POLY_LINE
        listed = [first, *inner, second] if is_polyline else [first, second, *inner]
        dataset.InsertNextCell(cell_type, len(listed), listed)
    dataset.SetPoints(vtk.vtkPoints())
    dataset.GetPoints().SetData(named("Points", points))
    dataset.GetPoints().GetData().GetRange(-1)  # which gives it metadata

    velocity = named("velocity", np.ones((len(points), 3), np.float32))
    velocity.SetComponentName(2, "up")
    dataset.GetPointData().SetVectors(velocity)
    dataset.GetPointData().AddArray(named("Node Id", ids))
    stiffness = [-1.0, *network.stiffness[bonds]]
    notes = vtk.vtkStringArray()
    notes.SetName("note")
    marks = vtk.vtkBitArray()
    marks.SetName("mark")
    for cell in range(len(stiffness)):
        notes.InsertNextValue("a b" * 25 if cell == 1 else "")
        marks.InsertNextValue(cell % 2)
    cell_data = dataset.GetCellData()
    cell_data.SetScalars(named("colour", np.arange(len(stiffness), dtype=np.uint8)))
    for array in (notes, marks, named("stiffness", stiffness)):
        cell_data.AddArray(array)
    return dataset


def save(writer, dataset, path):
    writer.SetInputData(dataset)
    writer.SetFileName(str(path))
    assert writer.Write()


def write_legacy_vtk(network, folder):
    kinds = {"polydata": vtk.vtkPolyData, "grid": vtk.vtkUnstructuredGrid}
    for kind, version, encoding in itertools.product(kinds, (42, 51), ("ASCII", "Binary")):
        writer = vtk.vtkDataSetWriter()
        writer.SetFileVersion(version)
        getattr(writer, f"SetFileTypeTo{encoding}")()
        dataset = vtk_dataset(network, kinds[kind](), vtk.VTK_POLY_LINE, order=2)
        save(writer, dataset, folder / f"{kind}-{version}-{encoding.lower()}.vtk")


def write_xml_vtk(network, folder):
    """Polydata and grids take turns, as do the byte orders and the widths of a header."""
    modes = itertools.product(("Binary", "Appended", "Raw"), ("None", "ZLib", "LZ4", "LZMA"))
    for number, (mode, compressor) in enumerate([("Ascii", "None"), *modes]):
        is_grid = (number + number // 4) % 2
        writer = vtk.vtkXMLUnstructuredGridWriter() if is_grid else vtk.vtkXMLPolyDataWriter()
        getattr(writer, f"SetDataModeTo{mode.replace('Raw', 'Appended')}")()
        getattr(writer, f"SetCompressorTypeTo{compressor}")()
        writer.SetEncodeAppendedData(mode != "Raw")
        writer.SetHeaderType(64 if number % 3 else 32)
        writer.SetByteOrder(number // 2 % 2)
        writer.SetBlockSize(96)
        dataset = vtk_dataset(network, vtk.vtkUnstructuredGrid() if is_grid else vtk.vtkPolyData())
        save(writer, dataset, folder / f"{mode}-{compressor}.vt{'u' if is_grid else 'p'}".lower())

    curves = {
        "quadratic": (vtk.VTK_QUADRATIC_EDGE, 2),
        "cubic": (vtk.VTK_CUBIC_LINE, 3),
        "lagrange": (vtk.VTK_LAGRANGE_CURVE, 4),
    }
    for name, (cell_type, order) in curves.items():
        dataset = vtk_dataset(network, vtk.vtkUnstructuredGrid(), cell_type, order)
        save(vtk.vtkXMLUnstructuredGridWriter(), dataset, folder / f"{name}.vtu")


def write_vtk_pieces(network, folder):
    """Three pieces, with ghosts of their neighbours' cells: in one file, and in a file each."""
    splitter = vtk.vtkExtractUnstructuredGridPiece()
    splitter.SetInputData(vtk_dataset(network, vtk.vtkUnstructuredGrid()))
    (folder / "parallel").mkdir(exist_ok=True)
    parallel = vtk.vtkXMLPUnstructuredGridWriter()
    parallel.SetEndPiece(2)
    writers = {"pieces.vtu": vtk.vtkXMLUnstructuredGridWriter(), "parallel/pieces.pvtu": parallel}
    for name, writer in writers.items():
        writer.SetInputConnection(splitter.GetOutputPort())
        writer.SetNumberOfPieces(3)
        writer.SetGhostLevel(1)
        writer.SetFileName(str(folder / name))
        assert writer.Write()


def gmsh_model(network, order, groups):
    """A curve for each bond. Returns the view of their stiffness."""
    gmsh.clear()
    geometry = gmsh.model.geo
    points = [geometry.addPoint(*point) for point in network.points]
    curves = [geometry.addLine(points[first], points[second]) for first, second in network.ends]
    for curve in curves:
        geometry.mesh.setTransfiniteCurve(curve, 2)
    geometry.synchronize()
    for group in range(groups):
        gmsh.model.addPhysicalGroup(1, curves[group:], name=f"struts {group}")
    mesh = gmsh.model.mesh
    mesh.generate(1)
    mesh.setOrder(order)

    own_ids = {
        mesh.getNodes(0, point)[0][0]: id for point, id in zip(points, network.ids, strict=True)
    }
    tags = mesh.getNodes()[0]
    mesh.renumberNodes(tags, [own_ids.get(tag, tag) for tag in tags])
    elements = [mesh.getElements(1, curve)[1][0][0] for curve in curves]
    all_elements = np.concatenate(mesh.getElements()[1])
    mesh.renumberElements(all_elements, 500 - 3 * all_elements)
    view = gmsh.view.add("stiffness")
    values = [[value] for value in network.stiffness]
    new_tags = [500 - 3 * tag for tag in elements]
    gmsh.view.addModelData(view, 0, gmsh.model.getCurrent(), "ElementData", new_tags, values)
    return view


def write_gmsh(network, folder):
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    forms = [(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]
    kinds = {"plain": (1, 0), "second-order": (2, 2), "fifth-order-parametric": (5, 1)}
    for (version, binary), (kind, (order, groups)) in itertools.product(forms, kinds.items()):
        view = gmsh_model(network, order, groups)
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.option.setNumber("PostProcessing.Binary", binary)
        gmsh.option.setNumber("Mesh.SaveParametric", "parametric" in kind)
        encoding = "binary" if binary else "ascii"
        gmsh.view.write(view, str(folder / f"{version}-{encoding}-{kind}.msh"))

    gmsh.option.setNumber("Mesh.Binary", 0)
    gmsh.option.setNumber("Mesh.SaveParametric", 0)
    gmsh_model(network, 1, 0)
    # Version 2 numbers the nodes anew unless this is set, but then its views have the wrong tags.
    gmsh.option.setNumber("Mesh.PreserveNumberingMsh2", 1)
    for version in (1.0, 2.2):
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.write(str(folder / f"bare-{version}.msh"))
    gmsh_model(network, 2, 1)
    gmsh.write(str(folder / "bare-second-order.inp"))
    exported = folder / "bare-second-order.inp"
    exported.write_text(exported.read_text().replace(str(exported), "network"))
    gmsh_model(network, 1, 0)
    gmsh.model.mesh.partition(2)
    gmsh.option.setNumber("Mesh.MshFileVersion", 4.1)
    gmsh.write(str(folder / "bare-partitioned.msh"))
    gmsh.finalize()


def write_3mf(network, folder):
    """The lattice is half its size, and turned. A component and the build put that right."""
    wrapper = lib3mf.get_wrapper()
    model = wrapper.CreateModel()
    mesh = model.AddMeshObject()
    for x, y, z in np.array(network.points) / 2:
        mesh.AddVertex(lib3mf.Position((y, -x, z - 1)))
    mesh.BeamLattice().SetMinLength(1e-3)
    for ends, stiffness in zip(network.ends, network.stiffness, strict=True):
        radius = stiffness / 400
        mesh.BeamLattice().AddBeam(lib3mf.Beam(tuple(ends), (radius, radius), (0, 0)))

    turned = lib3mf.Transform(((0, 1, 0), (-1, 0, 0), (0, 0, 1), (0, 0, 1)))
    group = model.AddComponentsObject()
    group.AddComponent(mesh, turned)
    model.AddBuildItem(group, wrapper.GetScaleTransform(2, 2, 2))
    model.QueryWriter("3mf").WriteToFile(str(folder / "lattice.3mf"))


def main(folder, seed):
    folder.mkdir(parents=True, exist_ok=True)
    network = seeded_network(seed)
    (folder / "network.json").write_text(json.dumps(asdict(network)) + "\n")
    for write in (write_legacy_vtk, write_xml_vtk, write_vtk_pieces, write_gmsh, write_3mf):
        write(network, folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
