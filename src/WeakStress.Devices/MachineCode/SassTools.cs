using System.ComponentModel;
using System.Diagnostics;
using WeakStress.Base;

namespace WeakStress.Devices.MachineCode;

/// <summary>NVIDIA's assembler and disassembler, which need no GPU.</summary>
internal sealed record SassTools(string Ptxas, string Nvdisasm)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>Null unless both are on PATH.</summary>
    public static SassTools? Find() =>
        OnPath("ptxas") is { } ptxas && OnPath("nvdisasm") is { } nvdisasm ? new SassTools(ptxas, nvdisasm) : null;

    /// <summary>The machine code, with its encodings and lines.</summary>
    /// <param name="arch">Such as sm_90.</param>
    /// <exception cref="DeviceException">A tool failed. The message has what it printed.</exception>
    public string Disassemble(string ptx, string arch)
    {
        using var folder = new ScratchFolder();
        folder.Write("kernel.ptx", ptx);
        try
        {
            Run(Ptxas, [$"-arch={arch}", "-lineinfo", "kernel.ptx", "-o", "kernel.cubin"], folder.PathOf(""));
            return Run(Nvdisasm, ["-c", "-hex", "-g", "kernel.cubin"], folder.PathOf("")).ReplaceLineEndings("\n");
        }
        catch (Win32Exception error)
        {
            throw new DeviceException($"ptxas and nvdisasm could not be run: {error.Message}", error);
        }
    }

    private static string? OnPath(string name) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder =>
                Path.GetFullPath(Path.Combine(folder, OperatingSystem.IsWindows() ? $"{name}.exe" : name))
            )
            .FirstOrDefault(File.Exists);

    private static string Run(string program, string[] arguments, string folder)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEndAsync();
        var name = Path.GetFileName(program);
        if (!process.WaitForExit(Patience))
        {
            process.Kill(entireProcessTree: true);
            throw new DeviceException($"{name} did not end within {Patience.TotalMinutes} minutes.");
        }

        return process.ExitCode == 0
            ? output.Result
            : throw new DeviceException($"{name} failed: {errors.Result.Trim().ReplaceLineEndings(" ")}");
    }
}
