using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>A call of a function that has no body: one of OpenCL's builtins, or one that a prelude only declares.</summary>
/// <param name="Type">Of the result.</param>
internal sealed record BuiltinCall(Emitter Emitter, string Name, ImmutableArray<Operand> Arguments, CType Type)
{
    public KernelBuilder Code => Emitter.Code;

    public int Count => Arguments.Length;

    public Operand this[int index] => Arguments[index];

    /// <summary>Null where no builtin has the name.</summary>
    public Operand? Lower() =>
        LaunchBuiltins.Lower(this)
        ?? OrderingBuiltins.Lower(this)
        ?? AtomicBuiltins.Lower(this)
        ?? WarpBuiltins.Lower(this)
        ?? FragmentBuiltins.Lower(this)
        ?? WavefrontBuiltins.Lower(this)
        ?? GroupBuiltins.Lower(this)
        ?? MemoryBuiltins.Lower(this)
        ?? LibraryBuiltins.Lower(this)
        ?? ConversionBuiltins.Lower(this)
        ?? VectorBuiltins.Lower(this)
        ?? IntegerBuiltins.Lower(this)
        ?? FloatBuiltins.Lower(this);

    /// <summary>The rest of the name, if it starts with the prefix.</summary>
    public string? After(string prefix) =>
        Name.StartsWith(prefix, StringComparison.Ordinal) ? Name[prefix.Length..] : null;

    /// <summary>The result, from a Bool, an unsigned integer, or a value of its own type.</summary>
    public Operand Gives(Expr value) => Gives(_ => value);

    public Operand Gives(Func<int, Expr> lane) => Operand.Of(Type, index => lane(index) switch
            {
                { Type: ScalarType.Bool } holds => Arithmetic.Truth(Type, holds),
                var number => Emitter.Wrap(Type, Folding.Step(number.ConvertTo(Type.Scalar, ConversionKind.Unsigned))),
            });

    /// <summary>The result of a translation that the user must hear of.</summary>
    public T Noted<T>(Caveat caveat, T result)
    {
        Code.Add(caveat);
        return result;
    }

    public static Operand Does(Action action)
    {
        action();
        return Operand.Void;
    }

    /// <summary>Writes the code for each choice that a number can stand for. All but one fall away once the number is known, as it nearly always is.</summary>
    /// <param name="choices">By number. The last also stands for any number that is out of range.</param>
    public void Select<T>(Expr number, IReadOnlyList<T> choices, Action<T> write, int from = 0)
    {
        if (number is Constant known)
        {
            write(choices[(int)Math.Min(known.Bits, (ulong)choices.Count - 1)]);
        }
        else if (from == choices.Count - 1)
        {
            write(choices[from]);
        }
        else
        {
            Code.If(
                number.Is(Constant.Of(number.Type, from)),
                () => write(choices[from]),
                () => Select(number, choices, write, from + 1)
            );
        }
    }
}
