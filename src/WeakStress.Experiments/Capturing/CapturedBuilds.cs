using WeakStress.Frontends.Clang;

namespace WeakStress.Experiments.Capturing;

/// <summary>The options with which a program built OpenCL C, as far as a manifest cannot say them.</summary>
internal static class CapturedBuilds
{
    /// <exception cref="NotCapturableException">A manifest would give some kernel another meaning.</exception>
    public static void Check(IEnumerable<RecordedStep> steps)
    {
        foreach (
            var launch in steps
                .Select(step => step.Work)
                .OfType<RecordedLaunch>()
                .DistinctBy(launch => launch.Kernel.Module)
        )
        {
            if (launch.Kernel.Module!.Source is ClangSource source && Loss(source) is { } loss)
            {
                throw new NotCapturableException($"{launch.Kernel.Name} {loss}, which a manifest cannot say");
            }
        }
    }

    private static string? Loss(ClangSource source)
    {
        var build = source.Options.Build;
        if (build is { Version: not "CL3.0" } && source.Mentions("__OPENCL_C_VERSION__"))
        {
            return $"is built as {build.Version}";
        }

        var flag = build?.Flags.FirstOrDefault(flag => flag is "-cl-single-precision-constant" or ['-', 'U', ..]);
        return flag is null ? null : $"is built with {flag}";
    }
}
