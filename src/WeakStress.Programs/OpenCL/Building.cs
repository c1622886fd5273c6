using System.Text;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Frontends.Clang;
using WeakStress.Frontends.Preprocessing;
using WeakStress.Programs.Modules;

namespace WeakStress.Programs.OpenCL;

/// <summary>Takes a program object's source through the OpenCL C front end, once for all runs.</summary>
internal static class Building
{
    private const string UsualVersion = "CL1.2";
    private const string NewestVersion = "CL3.0";
    private const int NameDigits = 8;

    /// <summary>So that a source's macros agree with the device's queries. clang would define vendors' extensions too.</summary>
    private static readonly string[] DeviceFlags =
    [
        "-D__OPENCL_VERSION__=300",
        "-Xclang",
        "-cl-ext=-cl_amd_media_ops,-cl_amd_media_ops2,-cl_intel_subgroups,-cl_intel_subgroups_short,"
            + "-cl_intel_device_side_avc_motion_estimation",
    ];

    /// <exception cref="OpenCLException">It does not compile, and its log says why.</exception>
    public static void Build(OpenCLCall call, OpenCLProgram program, string given)
    {
        program.Built = null;
        program.Options = given;
        var folder = SourceSearch.FolderOf(call.Process);
        var options = BuildOptions.Parse(program.BinaryOptions ?? given, folder);
        if (
            options.Unknown.Find(option => option.StartsWith("-cl-std=", StringComparison.Ordinal) || option == "-x") is
            { } language
        )
        {
            throw call.Refusal($"with {language}", OpenCLError.InvalidBuildOptions);
        }

        if (!options.Unknown.IsEmpty)
        {
            call.Session.Log.Warn(
                $"these build options are not OpenCL's own, and were ignored: {string.Join(' ', options.Unknown)}"
            );
        }

        try
        {
            var module = Load(call, program, options, folder);
            var mayBeNonUniform = options is { Version: "CL2.0" or NewestVersion, IsUniform: false };
            program.Built = new BuiltProgram(module, module.Use(source => source.Kernels), mayBeNonUniform);
            program.Log = "";
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            // A vendor's compiler may take what ours does not.
            program.Log = string.Concat(error.Message.Split('\n').Select(line => $"error: {line}\n"));
            throw call.Refusal(
                $"of a source that does not compile here ({error.Message.Split('\n')[0]})",
                OpenCLError.BuildProgramFailure
            );
        }
    }

    private static ServedModule Load(OpenCLCall call, OpenCLProgram program, BuildOptions given, string folder)
    {
        var library = call.Session.Library;
        var content = program.Source.AsSpan();
        var code = content.IndexOf((byte)0) is >= 0 and var end ? content[..end] : content;
        var name = $"source-{ModuleLibrary.DigestOf(code)[..NameDigits].ToLowerInvariant()}.cl";
        var text = new SourceText(name, SourceText.DetectEncoding(code).GetString(code));
        var options = new SourceOptions
        {
            Defines = [.. given.Defines],
            IncludeFolders = [.. given.IncludeFolders, folder],
            PreIncludes = [.. given.PreIncludes],
            Build = new ProgramBuild(library.Memory, given.Version ?? UsualVersion, [.. DeviceFlags, .. given.Flags]),
        };

        var digest = DigestOf(text, options);
        var first = library.Load(digest, 0, 0, Open);
        var copy = call.Driver.Builds.GetValueOrDefault(digest);
        call.Driver.Builds[digest] = copy + 1;
        return copy > 0 && first.Use(source => ((ClangSource)source).HasGlobalVariables)
            ? library.Load(digest, 0, copy, Open)
            : first;

        (IKernelSource, SourceText) Open()
        {
            var search = new SourceSearch(call.Process, options.IncludeFolders);
            var (named, plain) = search.Name(text);
            try
            {
                return Parse(named, options, given);
            }
            catch (InputException error) when (named.Text != plain.Text && !SourceLimits.IsAbout(error))
            {
                // The files may not be whole by themselves.
                return Parse(plain, options, given);
            }
        }
    }

    /// <summary>Where no version is named OpenCL means 1.2, but some drivers take later code too.</summary>
    private static (IKernelSource, SourceText) Parse(SourceText text, SourceOptions options, BuildOptions given)
    {
        options = options with { Replacements = options.Replacements.SetItem(text.Path, text.Text) };
        try
        {
            return (ClangSource.OpenOpenCL(text.Path, options), text);
        }
        catch (InputException error) when (given.Version is null && !SourceLimits.IsAbout(error))
        {
            try
            {
                return (
                    ClangSource.OpenOpenCL(
                        text.Path,
                        options with
                        {
                            Build = options.Build! with { Version = NewestVersion },
                        }
                    ),
                    text
                );
            }
            catch (InputException)
            {
                throw error;
            }
        }
    }

    // With the headers, since a program may write them between its builds.
    private static string DigestOf(SourceText text, SourceOptions options)
    {
        var hasHeaders = text.Text.Contains("include", StringComparison.Ordinal) || !options.PreIncludes.IsEmpty;
        var headers = hasHeaders ? HeaderScan.Of(text, options).Headers : [];
        string[] parts =
        [
            text.Text,
            options.Build!.Version,
            .. options.Build.Flags,
            .. options.Defines.Select(define => $"-D{define}"),
            .. options.IncludeFolders,
            .. options.PreIncludes,
            .. headers.Select(header => header.Text),
        ];
        return ModuleLibrary.DigestOf(Encoding.UTF8.GetBytes(string.Join('\0', parts)));
    }
}
