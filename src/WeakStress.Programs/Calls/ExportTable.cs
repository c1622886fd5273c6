using System.Reflection;
using WeakStress.Frontends;

namespace WeakStress.Programs.Calls;

/// <summary>
/// Names the functions that a static method serves. After the call, its parameters are those of the C function: long for a pointer or a size,
/// int, <see cref="Dim3"/> for a dim3, or a class for a handle. It may leave off those that it does not need.
/// </summary>
[AttributeUsage(AttributeTargets.Method, AllowMultiple = true)]
internal sealed class ExportAttribute(params string[] names) : Attribute
{
    public IReadOnlyList<string> Names => names;

    /// <summary>The first version of the API in which the names mean this, such as 13000.</summary>
    public int Since { get; set; }
}

/// <summary>The methods of one namespace that have an <see cref="ExportAttribute"/>.</summary>
internal sealed class ExportTable(Type neighbour)
{
    private readonly ILookup<string, Export> exports = (
        from type in neighbour.Assembly.GetTypes()
        where type.Namespace == neighbour.Namespace
        from method in type.GetMethods(BindingFlags.Static | BindingFlags.Public)
        from attribute in method.GetCustomAttributes<ExportAttribute>()
        from name in attribute.Names
        select (name, export: new Export(method, attribute.Since))
    ).ToLookup(each => each.name, each => each.export);

    public IEnumerable<string> Names => exports.Select(group => group.Key);

    public Export? Find(string name, int version) =>
        exports[name].Where(export => export.Since <= version).MaxBy(export => export.Since);
}

internal sealed record Export(MethodInfo Method, int Since)
{
    private readonly Type[] parameters = [.. Method.GetParameters().Select(parameter => parameter.ParameterType)];

    /// <param name="resolve">Gives the object of a type that a handle stands for.</param>
    /// <returns>What the method returns, or 0.</returns>
    public long Invoke(Call call, Func<Type, long, object?> resolve)
    {
        var arguments = new object?[parameters.Length];
        var words = call.Arguments;
        var next = 0;
        arguments[0] = call;
        for (var index = 1; index < arguments.Length; index++)
        {
            var type = parameters[index];
            var word = words[next++];
            arguments[index] = type switch
            {
                _ when type == typeof(long) => word,
                _ when type == typeof(int) => (object)(int)word,
                _ when type == typeof(Dim3) => new Dim3((int)word, (int)(word >> 32), (int)words[next++]),
                _ => resolve(type, word),
            };
        }

        var result = Method.Invoke(null, BindingFlags.DoNotWrapExceptions, null, arguments, null);
        return Convert.ToInt64(result, System.Globalization.CultureInfo.InvariantCulture);
    }
}
