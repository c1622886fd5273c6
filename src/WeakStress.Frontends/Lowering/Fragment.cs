using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Ir.Matrices;

namespace WeakStress.Frontends.Lowering;

/// <summary>mma.h numbers these alike.</summary>
internal enum FragmentUse
{
    A,
    B,
    Accumulator,
}

/// <summary>Where a matrix lies.</summary>
/// <param name="AddressOf">Takes an I32 number of bytes from its start.</param>
/// <param name="Stride">In elements.</param>
internal sealed record MatrixPlace(Func<Expr, Expr> AddressOf, Access Access, bool IsRowMajor, Expr Stride);

/// <summary>
/// A lane's share of one matrix of a wmma. PTX leaves the layout open. Here it is that of the tiles of
/// <see cref="MatrixForm"/> in turn, and a fragment of halves repeats itself to fill its 8 registers.
/// </summary>
internal sealed record Fragment(FragmentUse Use, int M, int N, int K, MatrixElement Element)
{
    private const int Band = MatrixForm.Band;

    public bool Exists =>
        (M, N, K, Use == FragmentUse.Accumulator) switch
        {
            (16, 16, 16, var sums) => HasCommonType(sums),
            (32, 8, 16, var sums) => HasCommonType(sums),
            (8, 32, 16, var sums) => HasCommonType(sums),
            (16, 16, 8, var sums) => Element == (sums ? MatrixElement.F32 : MatrixElement.Tf32),
            (8, 8, 32, var sums) => sums ? Element == MatrixElement.S32 : Element.Bits() == 4,
            (8, 8, 4, _) => Element == MatrixElement.F64,
            _ => false,
        };

    public int Registers => Use != FragmentUse.Accumulator && Element == MatrixElement.F16 ? 8 : Distinct;

    public int Rows => Use == FragmentUse.B ? K : M;

    public int Columns => Use == FragmentUse.A ? K : N;

    private int Distinct => Rows * Columns / Kernel.WarpSize / Element.PerRegister();

    private int TileRows => Math.Min(M, 2 * Band);

    private int Chunks => K / MatrixForm.Quad / Element.PerRegister();

    /// <summary>Whether it can lie so in memory. Elements narrower than a byte cannot be fetched one by one.</summary>
    public bool CanLie(bool isRowMajor) => Element.Bits() >= 8 || IsPacked(isRowMajor);

    /// <summary>The registers of A * B + C, for this fragment as D.</summary>
    public List<Variable> Multiply(
        KernelBuilder code,
        (Fragment Fragment, Expr[] Registers) a,
        (Fragment Fragment, Expr[] Registers) b,
        (Fragment Fragment, Expr[] Registers) c,
        bool saturates
    )
    {
        var form = new MatrixForm(TileRows, Band, a.Fragment.Chunks, a.Fragment.Element, b.Fragment.Element);
        var products = new WarpProducts(code, form, c.Fragment.Element, Element, saturates);
        var rows = a.Registers[..a.Fragment.Distinct].Chunk(form.RegistersOfA).ToList();
        var columns = b.Registers[..b.Fragment.Distinct].Chunk(form.Chunks).ToList();
        return
        [
            .. c
                .Registers.Chunk(form.Elements / c.Fragment.Element.PerRegister())
                .SelectMany(
                    (sums, tile) => products.Of(rows[tile / columns.Count], columns[tile % columns.Count], sums)
                ),
        ];
    }

    public List<Variable> Load(KernelBuilder code, MatrixPlace from)
    {
        var registers = new List<Variable>();
        for (var register = 0; register < Distinct; register++)
        {
            var parts = new List<Expr>();
            foreach (var (address, shift, narrowBytes) in Pieces(from, register))
            {
                var part = new Variable(Element.Register(), "element");
                code.Add(new Load(part, address, from.Access, narrowBytes));
                parts.Add(shift == 0 ? part : part << shift);
            }

            registers.Add(code.Let("fragment", parts.Aggregate((low, high) => low | high)));
        }

        return [.. Enumerable.Range(0, Registers).Select(register => registers[register % Distinct])];
    }

    public void Store(KernelBuilder code, MatrixPlace to, IReadOnlyList<Expr> registers)
    {
        foreach (var (register, value) in registers.Index())
        {
            foreach (var (address, shift, narrowBytes) in Pieces(to, register))
            {
                code.Add(new Store(address, shift == 0 ? value : value >>> shift, to.Access, narrowBytes));
            }
        }
    }

    private bool HasCommonType(bool sums) =>
        sums
            ? Element is MatrixElement.F16 or MatrixElement.F32 or MatrixElement.S32
            : Element is MatrixElement.F16 or MatrixElement.Bf16 or MatrixElement.S8 or MatrixElement.U8;

    /// <summary>A register's elements are neighbours in memory.</summary>
    private bool IsPacked(bool isRowMajor) => Element.PerRegister() == 1 || isRowMajor == (Use != FragmentUse.B);

    private IEnumerable<(Expr Address, int Shift, int NarrowBytes)> Pieces(MatrixPlace place, int register)
    {
        var count = IsPacked(place.IsRowMajor) ? 1 : Element.PerRegister();
        for (var index = 0; index < count; index++)
        {
            var (row, column) = PositionOf(register, index);
            var element = place.IsRowMajor ? (row * place.Stride) + column : (column * place.Stride) + row;
            var bytes = Element.Bits() < 8 ? element >>> 1 : element * (Element.Bits() / 8);
            yield return (place.AddressOf(bytes), index * Element.Bits(), count == 1 ? 0 : Element.Bits() / 8);
        }
    }

    private (Expr Row, Expr Column) PositionOf(int register, int index)
    {
        var bands = TileRows / Band;
        var width = Element.PerRegister();
        return Use switch
        {
            FragmentUse.A => (
                Line(register / (Chunks * bands) * bands) + (register % bands * Band),
                Depth(register / bands % Chunks)
            ),
            FragmentUse.B => (Depth(register % Chunks), Line(register / Chunks)),
            FragmentUse.Accumulator => OfSum((register * width) + index),
        };

        Expr Line(int band) => MatrixShuffles.Group + (band * Band);

        Expr Depth(int chunk) => (MatrixShuffles.Member * width) + ((chunk * MatrixForm.Quad * width) + index);

        (Expr, Expr) OfSum(int element)
        {
            var tile = element / (2 * bands);
            var tilesAcross = N / Band;
            var row = Line((tile / tilesAcross * bands) + (element / 2 % bands));
            return (row, (MatrixShuffles.Member * 2) + ((tile % tilesAcross * Band) + (element % 2)));
        }
    }
}
