using System.Globalization;
using System.Text;

namespace WeakStress.Ir;

/// <summary>Writes a kernel for people to read. Equal text means equal behaviour, so the text also serves as a fingerprint.</summary>
internal sealed class KernelPrinter
{
    private readonly StringBuilder text = new();
    private readonly KernelNames names = new();

    public static string Print(Expr expr) => new KernelPrinter().Format(expr);

    public static string Print(Kernel kernel)
    {
        var printer = new KernelPrinter();
        var parameters = string.Join(", ", kernel.Parameters.Select(printer.Declare));
        printer.Line(0, $"kernel {KernelNames.CommentText(kernel.Name)}({parameters})");
        var cluster = kernel.ClusterSize > 1 ? $", cluster {kernel.ClusterSize}" : "";
        printer.Line(
            0,
            $"threads {kernel.BlockSize}{cluster}, shared {kernel.SharedBytes}, private {kernel.PrivateBytes} {{"
        );
        printer.Write(1, kernel.Body);
        printer.Line(0, "}");
        return printer.text.ToString();
    }

    private static string Detail(Primitive primitive) =>
        primitive switch
        {
            { Op: PrimitiveOp.MatrixMultiply or PrimitiveOp.WarpgroupMultiply } => "." + primitive.Matrix.Name,
            { Op: PrimitiveOp.MatrixProduct or PrimitiveOp.WarpgroupSum } => $"[{primitive.Register}]",
            _ when primitive.Op.Route() is var (from, to) => $".{Word(to)}.{Word(from)}",
            _ => "",
        };

    private static string Word<T>(T value)
        where T : struct, Enum => System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    private static string Format(Constant constant) =>
        constant.Type switch
        {
            ScalarType.Bool => constant.Bits == 0 ? "false" : "true",
            ScalarType.I32 => constant.Signed.ToString(CultureInfo.InvariantCulture),
            ScalarType.I64 => constant.Signed.ToString(CultureInfo.InvariantCulture) + "L",
            ScalarType.F32 => BitConverter
                .UInt32BitsToSingle((uint)constant.Bits)
                .ToString("R", CultureInfo.InvariantCulture) + "f",
            ScalarType.F64 => BitConverter.UInt64BitsToDouble(constant.Bits).ToString("R", CultureInfo.InvariantCulture)
                + "d",
        };

    private static string? Symbol(BinaryOp op) =>
        op switch
        {
            BinaryOp.Add => "+",
            BinaryOp.Sub => "-",
            BinaryOp.Mul => "*",
            BinaryOp.Div => "/",
            BinaryOp.Rem => "%",
            BinaryOp.And => "&",
            BinaryOp.Or => "|",
            BinaryOp.Xor => "^",
            BinaryOp.ShiftLeft => "<<",
            BinaryOp.ShiftRight => ">>",
            BinaryOp.ShiftRightUnsigned => ">>>",
            BinaryOp.Min
            or BinaryOp.Max
            or BinaryOp.DivUnsigned
            or BinaryOp.RemUnsigned
            or BinaryOp.MinUnsigned
            or BinaryOp.MaxUnsigned
            or BinaryOp.MulHigh
            or BinaryOp.MulHighUnsigned
            or BinaryOp.Pow
            or BinaryOp.Atan2 => null,
        };

    private static string Symbol(CompareOp op) =>
        op switch
        {
            CompareOp.Equal => "==",
            CompareOp.NotEqual => "!=",
            CompareOp.Less => "<",
            CompareOp.LessOrEqual => "<=",
            CompareOp.LessUnsigned => "<u",
            CompareOp.LessOrEqualUnsigned => "<=u",
        };

    private string Declare(Variable variable) => $"{names[variable]}: {Word(variable.Type)}";

    private string Format(Expr expr) =>
        expr switch
        {
            Constant constant => Format(constant),
            Variable variable => names[variable],
            Builtin builtin => Word(builtin.Kind),
            Unary unary => $"{Word(unary.Op)}({Format(unary.Operand)})",
            Binary binary when Symbol(binary.Op) is { } symbol =>
                $"({Format(binary.Left)} {symbol} {Format(binary.Right)})",
            Binary binary => $"{Word(binary.Op)}({Format(binary.Left)}, {Format(binary.Right)})",
            Compare compare => $"({Format(compare.Left)} {Symbol(compare.Op)} {Format(compare.Right)})",
            Conversion conversion => $"{Word(conversion.Type)}.{Word(conversion.Kind)}({Format(conversion.Operand)})",
            IsAllocated lookup => $"isAllocated({Format(lookup.Address)}, {lookup.Bytes})",
            Selection selection =>
                $"({Format(selection.Condition)} ? {Format(selection.WhenTrue)} : {Format(selection.WhenFalse)})",
            FusedMultiplyAdd fused => $"fma({Format(fused.Left)}, {Format(fused.Right)}, {Format(fused.Addend)})",
            PlaceholderExpr => expr.GetType().Name,
            _ => throw new UnknownNodeException(expr),
        };

    private string Place(MemoryStatement memory)
    {
        var access = memory.Access;
        var order = access.IsAtomic ? $".{access.Order.Name()}.{access.Scope.Name()}" : "";
        var narrow = memory.Bytes < 4 ? $".b{memory.Bytes * 8}" : "";
        (bool IsSet, string Name)[] flags =
        [
            (access.Volatile, ".volatile"),
            (access.Incoherent, ".incoherent"),
            (access.ReadOnly, ".readonly"),
            (access.Reduction, ".reduction"),
            (access.Remote, ".remote"),
            (access.Vector is not null, ".vector"),
            (access.Vector is { IsWhole: true }, ".whole"),
            (access.Vector is { IsHalf: true }, ".b128"),
        ];
        var named = string.Concat(flags.Where(flag => flag.IsSet).Select(flag => flag.Name));
        return $"{order}{named}{narrow} {Word(access.Space)}[{Format(memory.Address)}]";
    }

    private string Heading(Statement statement) =>
        statement switch
        {
            Assign assign => $"{names[assign.Target]} = {Format(assign.Value)}",
            Load load => $"{Declare(load.Target)} = load{Place(load)}",
            Store store => $"store{Place(store)}, {Format(store.Value)}",
            Atomic { Expected: { } expected } atomic =>
                $"{Declare(atomic.Target)} = atomic.{Word(atomic.Op)}{Place(atomic)}, {Format(expected)} -> {Format(atomic.Operand)}",
            Atomic atomic =>
                $"{Declare(atomic.Target)} = atomic.{Word(atomic.Op)}{Place(atomic)}, {Format(atomic.Operand)}",
            Fence fence => $"fence.{fence.Order.Name()}.{fence.Scope.Name()} {Word(fence.Spaces)}",
            Barrier barrier => $"barrier {Word(barrier.Spaces)}",
            WarpStatement warp =>
                $"{(warp.Target is null ? "" : Declare(warp.Target) + " = ")}warp.{Word(warp.Op)} {string.Join(", ", warp.Operands().Select(Format))}",
            Primitive primitive =>
                $"{(primitive.Target is null ? "" : Declare(primitive.Target) + " = ")}{primitive.Op.Signature().Name}{Detail(primitive)} {string.Join(", ", primitive.Operands.Select(Format))}".TrimEnd(),
            Fail fail => $"fail {Word(fail.Kind)} \"{KernelNames.CommentText(fail.Message)}\"",
            If branch => $"if {Format(branch.Condition)} {{",
            Loop loop => $"loop {names[loop.Label]} {{",
            Region region => $"region {names[region.Label]} {{",
            Break jump => $"break {names[jump.Label]}",
            Continue jump => $"continue {names[jump.Label]}",
            Return => "return",
            PlaceholderStatement => statement.GetType().Name,
            _ => throw new UnknownNodeException(statement),
        };

    private void Write(int depth, ImmutableArray<Statement> body)
    {
        foreach (var statement in body)
        {
            var place =
                statement is MemoryStatement or Fence or Barrier or WarpStatement or Primitive or Fail
                && statement.Site is { } site
                    ? $"  // {KernelNames.CommentText(Path.GetFileName(site.File))}:{site.Line}"
                    : "";
            Line(depth, Heading(statement) + place);
            var bodies = statement.Bodies();
            if (bodies.IsEmpty)
            {
                continue;
            }

            Write(depth + 1, bodies[0]);
            if (bodies is [_, { IsEmpty: false } otherwise])
            {
                Line(depth, "} else {");
                Write(depth + 1, otherwise);
            }

            Line(depth, "}");
        }
    }

    private void Line(int depth, string line) => text.Append(' ', depth * 2).Append(line).Append('\n');
}
