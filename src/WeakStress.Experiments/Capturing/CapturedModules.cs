using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Results;
using WeakStress.Frontends;
using WeakStress.Frontends.Clang;
using WeakStress.Frontends.Ptx;
using WeakStress.Programs.Modules;

namespace WeakStress.Experiments.Capturing;

/// <summary>The modules that a capture's launches use, and what its manifest calls their kernels and variables. Each process has its own.</summary>
internal sealed class CapturedModules
{
    private readonly OrderedDictionary<(int Process, ServedModule Module), string> names = [];

    public CapturedModules(IEnumerable<RecordedStep> launches)
    {
        foreach (var step in launches)
        {
            if (step.Work is RecordedLaunch launch)
            {
                names.TryAdd(
                    (step.Process, launch.Kernel.Module!),
                    names.Count == 0 ? Manifest.FirstModule : $"module{names.Count + 1}"
                );
            }
        }
    }

    public string NameOf(int process, ServedKernel kernel) =>
        Qualified(names[(process, kernel.Module!)], kernel.Symbol);

    /// <returns>Null unless the buffer is a variable of one of these modules.</returns>
    public string? NameOf(RecordedBuffer buffer) =>
        names
            .Where(each => each.Key.Process == buffer.Process && buffer.Allocation.Variable is not null)
            .Select(each =>
                (each.Key.Module.Source as PtxSource)?.SymbolOf(buffer.Allocation.Variable!) is { } symbol
                    ? Qualified(each.Value, symbol)
                    : null
            )
            .FirstOrDefault(name => name is not null);

    /// <summary>Writes their texts.</summary>
    /// <returns>The manifest's line for the first, and its lines for the others.</returns>
    public (string Source, List<string> Others) Write(bool namesOriginals, Func<string, string, string> write)
    {
        Dictionary<SourceText, string> files = [];
        List<string> lines = [];
        foreach (var ((process, module), name) in names)
        {
            if (namesOriginals && module.Source is ClangSource && File.Exists(module.Text.Path))
            {
                files[module.Text] = Path.GetFullPath(module.Text.Path);
            }
            else if (!files.ContainsKey(module.Text))
            {
                var stem = ResultsFolder.SafeName(Path.GetFileNameWithoutExtension(module.Text.Path));
                var copy = stem + ExtensionOf(module.Source.Language);
                files[module.Text] = write(files.ContainsValue(copy) ? $"{name}-{copy}" : copy, module.Text.Text);
            }

            var first = names.First(other => other.Key.Process == process && other.Key.Module.Text == module.Text);
            var file = StarterManifest.Quote(files[module.Text]);
            List<string> keys = [$"source = {file}", .. OptionsOf(module)];
            lines.Add(
                module switch
                {
                    _ when lines.Count == 0 => string.Join('\n', keys),
                    { Source: PtxSource } when first.Key.Module.Device != module.Device =>
                        $"{name} = {{ instance_of = \"{first.Value}\" }}",
                    _ => $"{name} = {{ {string.Join(", ", keys)} }}",
                }
            );
        }

        return (lines[0], lines[1..]);
    }

    private static IEnumerable<string> OptionsOf(ServedModule module)
    {
        var options = (module.Source as ClangSource)?.Options ?? new SourceOptions();
        (string Key, List<string> Values)[] lists =
        [
            ("defines", [.. options.Defines]),
            ("include", [.. options.IncludeFolders.Select(Path.GetFullPath)]),
            ("pre_include", [.. options.PreIncludes.Select(Path.GetFullPath)]),
        ];
        return lists
            .Where(list => list.Values.Count > 0)
            .Select(list => $"{list.Key} = [{string.Join(", ", list.Values.Select(StarterManifest.Quote))}]");
    }

    private static string ExtensionOf(SourceLanguage language) =>
        language switch
        {
            SourceLanguage.Ptx or SourceLanguage.CSharp => ".ptx",
            SourceLanguage.OpenCL => ".cl",
            SourceLanguage.Cuda => ".cu",
            SourceLanguage.Hip => ".hip",
            SourceLanguage.Spirv => throw new UnsupportedException("capturing a module of SPIR-V"),
        };

    private string Qualified(string module, string symbol) => names.Count == 1 ? symbol : $"{module}:{symbol}";
}
