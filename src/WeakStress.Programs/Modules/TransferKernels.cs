using System.Collections.Concurrent;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Programs.Modules;

/// <summary>Copies and fills as kernels, so that those which run beside a launch are checked for races as any other accesses are.</summary>
internal static class TransferKernels
{
    public const int BlockSize = 32;
    public const int UnitsPerThread = 256;

    private static readonly ConcurrentDictionary<(string, int, bool), ServedKernel> Known = [];

    /// <summary>
    /// Its parameters are all I64: the units in all, in a row, and the rows in a slice; then the offset and the two pitches of the destination;
    /// then those of the source, where a fill has its value in place of the offset.
    /// </summary>
    /// <param name="function">The one that was called, which is the site of its accesses.</param>
    public static ServedKernel For(string function, int unitBytes, bool fills) =>
        Known.GetOrAdd((function, unitBytes, fills), _ => Build(function, unitBytes, fills));

    private static ServedKernel Build(string function, int unitBytes, bool fills)
    {
        var code = new KernelBuilder();
        var units = code.Parameter("units", ScalarType.I64);
        var width = code.Parameter("width", ScalarType.I64);
        var height = code.Parameter("height", ScalarType.I64);
        var destination = Side("destination");
        var source = Side("source");
        var site = new Site(function, 0);
        var narrowBytes = unitBytes < sizeof(int) ? unitBytes : 0;

        var thread = (Builtin.BlockIndex * BlockSize) + Builtin.ThreadIndex;
        var unit = code.Let("unit", thread.Widened() * Constant.Of((long)UnitsPerThread));
        code.Loop("units", loop =>
        {
            code.BreakIf(new Compare(CompareOp.LessOrEqualUnsigned, units, unit), loop);
            var row = code.Let("row", unit.DivUnsigned(width));
            var value = code.Let("value", source[0].ConvertTo(ScalarType.I32, ConversionKind.Unsigned));
            if (!fills)
            {
                code.Add(new Load(value, Place(source, row), Access.Global, narrowBytes) { Site = site });
            }

            code.Add(new Store(Place(destination, row), value, Access.Global, narrowBytes) { Site = site });
            code.Set(unit, unit + Constant.Of(1L));
            code.BreakIf(unit.RemUnsigned(Constant.Of((long)UnitsPerThread)).Is(Constant.Of(0L)), loop);
        });

        var shape = new LaunchShape(new Dim3(BlockSize));
        var lowered = new LoweredKernel(
            code.Build(function, BlockSize),
            new KernelSignature(function, site, []),
            shape,
            [],
            []
        );
        return new ServedKernel(lowered, module: null);

        Variable[] Side(string name) =>
            [
                .. new[] { name, $"{name}Pitch", $"{name}SlicePitch" }.Select(each =>
                    code.Parameter(each, ScalarType.I64)
                ),
            ];

        Expr Place(Variable[] side, Expr row) =>
            side[0]
            + (row.DivUnsigned(height) * side[2])
            + (row.RemUnsigned(height) * side[1])
            + ((unit - (row * width)) * Constant.Of((long)unitBytes));
    }
}
