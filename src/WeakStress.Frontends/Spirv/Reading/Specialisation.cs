using System.Globalization;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Spirv.Reading;

/// <summary>Sets specialisation constants from defines: SPEC_3=16 by id, or TILE=16 by name.</summary>
internal sealed class Specialisation
{
    public const string Prefix = "SPEC_";

    private readonly string path;
    private readonly Dictionary<string, string> given = [];
    private readonly HashSet<string> known = [];

    public Specialisation(string path, IEnumerable<string> defines)
    {
        this.path = path;
        foreach (var parts in defines.Select(define => define.Split('=', 2)))
        {
            given[parts[0]] = parts is [_, var value] ? value : "1";
        }
    }

    public static bool IsById(string define) =>
        define.Split('=')[0] is var name
        && name.StartsWith(Prefix, StringComparison.Ordinal)
        && uint.TryParse(name[Prefix.Length..], out _);

    /// <summary>The value that the user gave a constant, if any.</summary>
    public Constant? Find(uint id, string? name, NumberType type)
    {
        string[] keys = name is null ? [$"{Prefix}{id}"] : [$"{Prefix}{id}", name];
        known.UnionWith(keys);
        return Array.Find(keys, given.ContainsKey) is not { } key
            ? null
            : Parse(given[key], type)
                ?? throw new InputException(
                    new Site(path, 0),
                    $"the specialisation constant {key} is of type {type.Name}, which cannot hold \"{given[key]}\""
                );
    }

    /// <summary>A define that did nothing would pass for a variant that was tested.</summary>
    public void CheckAllWereUsed()
    {
        if (given.Keys.FirstOrDefault(key => !known.Contains(key)) is { } unused)
        {
            var choices = known.Count == 0 ? "it has none" : $"it has {string.Join(", ", known.Take(20))}";
            throw new InputException(
                new Site(path, 0),
                $"the define {unused} names no specialisation constant of the module: {choices}"
            );
        }
    }

    private static Constant? Parse(string text, NumberType type)
    {
        if (type.Kind == NumberKind.Bool)
        {
            return text switch
            {
                "1" or "true" => Constant.True,
                "0" or "false" => Constant.False,
                _ => null,
            };
        }

        if (type.IsFloat)
        {
            return !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var real) ? null
                : type.Bits == 64 ? Constant.Of(real)
                : Constant.Of(type.Bits == 16 ? (float)(Half)real : (float)real);
        }

        var isHex = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
        var (size, least) = (
            Int128.One << type.Bits,
            type.Kind == NumberKind.Signed && !isHex ? -(Int128.One << (type.Bits - 1)) : 0
        );
        return
            Int128.TryParse(
                isHex ? text[2..] : text,
                isHex ? NumberStyles.HexNumber : NumberStyles.Integer,
                CultureInfo.InvariantCulture,
                out var whole
            )
            && whole >= least
            && whole < least + size
            ? new Constant(type.Held, (ulong)(whole & (size - 1)))
            : null;
    }
}
