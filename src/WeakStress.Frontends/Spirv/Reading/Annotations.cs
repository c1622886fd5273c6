using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Reading;

/// <summary>What a declaration says of the memory behind it.</summary>
[Flags]
internal enum Qualifiers
{
    None = 0,
    Coherent = 1,
    Volatile = 2,
    ReadOnly = 4,
    Restrict = 8,
}

/// <summary>The names and decorations of ids, and of the members of structs.</summary>
internal sealed class Annotations
{
    private const int Whole = -1;

    private static readonly Decoration[] Known = Enum.GetValues<Decoration>();

    private readonly Dictionary<(uint Id, int Member), string> names = [];
    private readonly Dictionary<(uint Id, int Member, Decoration Kind), uint> decorations = [];

    /// <returns>Whether the instruction was an annotation.</returns>
    public bool Read(Instruction at)
    {
        switch (at.Op)
        {
            case Op.Name:
                names[(at[0], Whole)] = at.Text(1);
                return true;
            case Op.MemberName:
                names[(at[0], (int)at[1])] = at.Text(2);
                return true;
            case Op.Decorate:
                decorations[(at[0], Whole, (Decoration)at[1])] = at.Count > 2 ? at[2] : 0;
                return true;
            case Op.MemberDecorate:
                decorations[(at[0], (int)at[1], (Decoration)at[2])] = at.Count > 3 ? at[3] : 0;
                return true;
            case Op.GroupDecorate:
                Array.ForEach(at.From(1), target => CopyGroup(at[0], target, Whole));
                return true;
            case Op.GroupMemberDecorate:
                for (var index = 1; index < at.Count; index += 2)
                {
                    CopyGroup(at[0], at[index], (int)at[index + 1]);
                }

                return true;
            default:
                return at.Op is Op.DecorationGroup or Op.DecorateId or Op.DecorateString or Op.MemberDecorateString;
        }
    }

    public string? NameOf(uint id, int member = Whole) =>
        names.GetValueOrDefault((id, member)) is { Length: > 0 } name ? name : null;

    /// <summary>The decoration's first operand, or 0 if it has none. Null where it is absent.</summary>
    public uint? Find(Decoration kind, uint id, int member = Whole) =>
        decorations.TryGetValue((id, member, kind), out var operand) ? operand : null;

    public bool Has(Decoration kind, uint id, int member = Whole) => decorations.ContainsKey((id, member, kind));

    public Qualifiers QualifiersOf(uint id, int member = Whole) =>
        (Has(Decoration.Coherent, id, member) ? Qualifiers.Coherent : Qualifiers.None)
        | (Has(Decoration.Volatile, id, member) ? Qualifiers.Volatile : Qualifiers.None)
        | (Has(Decoration.Restrict, id, member) ? Qualifiers.Restrict : Qualifiers.None)
        | (Has(Decoration.NonWritable, id, member) ? Qualifiers.ReadOnly : Qualifiers.None);

    private void CopyGroup(uint group, uint target, int member)
    {
        foreach (var kind in Known)
        {
            if (Find(kind, group) is { } operand)
            {
                decorations[(target, member, kind)] = operand;
            }
        }
    }
}
