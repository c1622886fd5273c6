using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using ILGPU;
using ILGPU.Runtime;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Frontends;
using WeakStress.Frontends.Ilgpu;

namespace WeakStress;

/// <summary>Turns C# values into the entries that a manifest would have, in the order of <see cref="IlgpuTypes"/>.</summary>
internal sealed class IlgpuArguments(IlgpuProgram program)
{
    /// <exception cref="InputException">A value does not fit its parameter.</exception>
    public ImmutableArray<Entry> Of(MethodInfo kernel, object[] arguments) =>
        kernel.GetParameters() is var parameters && parameters.Length == arguments.Length
            ?
            [
                .. parameters.Zip(arguments, (parameter, value) =>
                    Of(parameter.ParameterType, value, $"{kernel.Name}: {parameter.Name}")
                ),
            ]
            : throw new InputException(
                $"{kernel.Name}({string.Join(", ", parameters.Select(parameter => parameter.Name))}) takes {parameters.Length} arguments, but {arguments.Length} are given"
            );

    private static string NameOf(Type type) =>
        type.IsGenericType
            ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GenericTypeArguments.Select(NameOf))}>"
            : type.Name;

    private static bool IsDenseView(Type type) =>
        type.IsGenericType
        && type.GetGenericTypeDefinition() == typeof(ArrayView1D<,>)
        && type.GenericTypeArguments[1] == typeof(Stride1D.Dense);

    private static Entry Number(object value) =>
        value switch
        {
            bool flag => new Entry.Flag(flag),
            char letter => new Entry.Whole(letter),
            float or double => new Entry.Real(Convert.ToDouble(value, CultureInfo.InvariantCulture)),
            _ => new Entry.Whole((Int128)Convert.ToDecimal(value, CultureInfo.InvariantCulture)),
        };

    private Entry Of(Type type, object? value, string path)
    {
        var given = value?.GetType();
        var entry = value switch
        {
            IGpuBuffer buffer when buffer.Owner != program => throw new InputException(
                $"{path}: the buffer \"{buffer.Name}\" belongs to another program"
            ),
            IGpuBuffer buffer when IlgpuTypes.ViewedBy(type) == buffer.Element => new Entry.List([
                new Entry.Text(buffer.Name),
                new Entry.Whole(buffer.Length),
            ]),
            IGpuBuffer buffer when IsDenseView(type) => Fields(
                type,
                new
                {
                    BaseView = buffer,
                    Extent = new LongIndex1D(buffer.Length),
                    Stride = default(Stride1D.Dense),
                },
                path
            ),
            int length when type == typeof(Index1D) => Of(type, new Index1D(length), path),
            not null
                when IlgpuTypes.NumberOf(type) is { } wanted
                    && IlgpuTypes.NumberOf(given!) is { } own
                    && (own.Kind != NumberKind.Float || wanted.Kind == NumberKind.Float) => Number(value),
            not null
                when type is { IsValueType: true, IsPrimitive: false, IsEnum: false }
                    && IlgpuTypes.ViewedBy(type) is null
                    && (given == type || given!.IsDefined(typeof(CompilerGeneratedAttribute))) => Fields(
                type,
                value,
                path
            ),
            _ => throw new InputException(
                $"{path}: expected {(IlgpuTypes.ViewedBy(type) is { } element ? $"a GpuBuffer<{NameOf(element)}>" : NameOf(type))}, but found {(given is null ? "null" : NameOf(given))}"
            ),
        };
        return entry with { Path = path };
    }

    private Entry.List Fields(Type type, object value, string path)
    {
        var wanted = IlgpuTypes.FieldsOf(type).ToList();
        var given = IlgpuTypes
            .FieldsOf(value.GetType())
            .ToDictionary(field => field.Name, field => field.Field.GetValue(value));
        return given.Count == wanted.Count && wanted.TrueForAll(field => given.ContainsKey(field.Name))
            ? new Entry.List([
                .. wanted.Select(field => Of(field.Field.FieldType, given[field.Name], $"{path}.{field.Name}")),
            ])
            : throw new InputException(
                $"{path}: expected the fields of {NameOf(type)}: {string.Join(", ", wanted.Select(field => field.Name))}"
            );
    }
}
