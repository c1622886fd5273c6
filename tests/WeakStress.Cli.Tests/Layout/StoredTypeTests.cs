using System.Reflection;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Cli.Tests.Layout;

/// <summary>Renaming a member of an engine must never change a file.</summary>
public sealed class StoredTypeTests
{
    private static readonly string Documents = typeof(Document).Namespace;

    [Fact]
    public void No_stored_type_names_a_type_of_an_engine()
    {
        var stored = CompiledTypes.All.Values.Where(type => type.Definition.Namespace == Documents).ToList();
        Assert.Contains(stored, type => type.Definition.Name == nameof(FindingDocument));
        Assert.Empty(
            from type in stored
            from used in type.OwnUses()
            where used.Definition.Namespace != Documents && used.Definition.Namespace != typeof(Site).Namespace
            select $"{type.Definition.Name} uses {used.Definition.FullName}"
        );
    }

    [Fact]
    public void Every_document_holds_only_stored_types_and_sites()
    {
        var kinds = new[] { typeof(Document), typeof(WeakStress.Reports.CsvTable), typeof(ExitCode) }
            .SelectMany(type => type.Assembly.GetTypes())
            .Where(type => type.IsSubclassOf(typeof(Document)));
        var held = new HashSet<Type>();
        kinds.SelectMany(Parts).ToList().ForEach(Hold);
        Assert.Contains(typeof(StoredAccess), held);
        Assert.DoesNotContain(held, type => IsOurs(type) && type.Namespace != Documents && type != typeof(Site));

        void Hold(Type type)
        {
            if (held.Add(type))
            {
                Parts(type).ToList().ForEach(Hold);
            }
        }
    }

    private static bool IsOurs(Type type) => type.Namespace.StartsWith("WeakStress", StringComparison.Ordinal);

    private static IEnumerable<Type> Parts(Type type) =>
        type switch
        {
            { HasElementType: true } => [type.GetElementType()],
            _ when IsOurs(type) => type.GetProperties(BindingFlags.Public | BindingFlags.Instance)
                .Select(property => property.PropertyType),
            _ => type.GenericTypeArguments,
        };
}
