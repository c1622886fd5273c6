using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Context;

/// <summary>Makes a parameter of the kernel language for each piece of a kernel's .param variables that is read.</summary>
/// <param name="described">The same parameters as users know them.</param>
internal sealed class KernelArguments(ImmutableArray<Declaration> declared, ImmutableArray<KernelParameter> described)
{
    private readonly Dictionary<Declaration, int> indices = declared
        .Index()
        .ToDictionary(pair => pair.Item, pair => pair.Index);
    private readonly OrderedDictionary<(ParameterBinding Binding, ScalarType Type), Variable> pieces = [];

    /// <summary>What must run before the kernel's own instructions.</summary>
    public List<Statement> Prologue { get; } = [];

    public ImmutableArray<(Variable Variable, ParameterBinding Binding)> Parameters =>
        [
            .. pieces
                .Select(piece => (piece.Value, piece.Key.Binding))
                .OrderBy(piece => (piece.Binding.Argument, piece.Binding.Offset)),
        ];

    public bool Holds(Declaration variable) => indices.ContainsKey(variable);

    /// <summary>Bytes that lie inside the parameter, zero-extended.</summary>
    public Variable Piece(Declaration parameter, int offset, int bytes, ScalarType type)
    {
        var key = (Binding: new ParameterBinding(indices[parameter], offset, bytes), type);
        var known = described[key.Binding.Argument];
        return pieces.TryGetValue(key, out var piece)
            ? piece
            : pieces[key] = new Variable(type, known.Name + known.Type.PathTo(offset));
    }

    /// <summary>A private copy, for a parameter whose address is taken.</summary>
    public Storage Copy(Declaration parameter)
    {
        var copy = new Storage(Space.Private, parameter.Name, parameter.Bytes, Math.Max(parameter.Alignment, 8));
        for (int offset = 0, bytes; offset < parameter.Bytes; offset += bytes)
        {
            bytes = 1 << int.Log2(Math.Min(parameter.Bytes - offset, 8));
            var piece = Piece(parameter, offset, bytes, bytes == 8 ? ScalarType.I64 : ScalarType.I32);
            Prologue.Add(new Store(new StorageAddress(copy, offset), piece, Access.Private, bytes < 4 ? bytes : 0));
        }

        return copy;
    }
}
