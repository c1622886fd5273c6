using WeakStress.Experiments.Applications;
using WeakStress.Frontends;
using WeakStress.Frontends.Clang;
using WeakStress.Programs.Modules;

namespace WeakStress.Experiments.Capturing;

/// <summary>The options with which a program built OpenCL C, as a manifest has them.</summary>
internal static class CapturedBuilds
{
    /// <returns>Lines for the manifest's head. Empty where no kernel is OpenCL's.</returns>
    /// <exception cref="NotCapturableException">A manifest would give some kernel another meaning.</exception>
    public static string Describe(IEnumerable<RecordedStep> steps)
    {
        HashSet<string> heads = [];
        foreach (var launch in steps.Select(step => step.Work).OfType<RecordedLaunch>())
        {
            if (launch.Kernel.Module!.Source is not ClangSource { Options: { Build: { } build } options })
            {
                continue;
            }

            if (Loss(launch.Kernel, launch.Grid, build) is { } loss)
            {
                throw new NotCapturableException($"{launch.Kernel.Name} {loss}, which a manifest cannot say");
            }

            heads.Add(
                Line("defines", options.Defines)
                    + Line("include", options.IncludeFolders)
                    + Line("pre_include", options.PreIncludes)
            );
        }

        return heads.Count <= 1
            ? string.Concat(heads)
            : throw new NotCapturableException(
                "its kernels were built with different options, and a manifest has one set"
            );
    }

    private static string? Loss(ServedKernel kernel, Dim3 grid, ProgramBuild build)
    {
        var shape = kernel.Lowered.Shape;
        var guessedDimensions = Enumerable
            .Range(1, 3)
            .Last(count => count == 1 || shape.Block[count - 1] > 1 || grid[count - 1] > 1);
        if (shape.HasGlobalOffset)
        {
            return "is launched with a global offset";
        }

        if (shape.WorkDimensions != guessedDimensions && Mentions("get_work_dim"))
        {
            return "is launched with a last dimension of one work-item";
        }

        if (build.Version != "CL3.0" && Mentions("__OPENCL_C_VERSION__"))
        {
            return $"is built as {build.Version}";
        }

        var flag = build.Flags.FirstOrDefault(flag => flag is "-cl-single-precision-constant" or ['-', 'U', ..]);
        return flag is null ? null : $"is built with {flag}";

        bool Mentions(string word) => ((ClangSource)kernel.Module!.Source).Mentions(word);
    }

    private static string Line(string key, ImmutableArray<string> values) =>
        values.IsEmpty ? "" : $"{key} = [{string.Join(", ", values.Select(StarterManifest.Quote))}]\n";
}
