namespace WeakStress.Cli.Tests;

public sealed class DevicesCommandTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Fact]
    public void Check_runs_the_contract_and_leaves_no_folder()
    {
        var run = tool.Run("devices", "--check", "--device", "cpu", "--json");

        Assert.Equal(0, run.ExitCode);
        var checks = Assert.Single(Tool.Json(run).GetProperty("checks").EnumerateArray());
        Assert.Equal("cpu", checks.GetProperty("device").GetString());
        Assert.Equal(Devices.Contract.DeviceContract.Checks.Length, checks.GetProperty("passed").GetInt32());
        Assert.Empty(Directory.GetFileSystemEntries(tool.Folder.Root));
    }

    [SkippableFact]
    public void A_missing_driver_says_what_to_install()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Drivers are hidden through Linux's loaders.");
        tool.Environment["OCL_ICD_VENDORS"] = tool.Folder.Root;
        tool.Environment["VK_ICD_FILENAMES"] = tool.Environment["VK_DRIVER_FILES"] = tool.Folder.PathOf("none.json");

        var list = tool.Run("devices");
        Assert.Equal(0, list.ExitCode);
        Assert.Matches(@"(?m)^cpu ", list.Output);
        Assert.Matches(@"opencl is not available\s+.*pocl-opencl-icd", list.Output);
        Assert.Matches(@"vulkan is not available\s+.*mesa-vulkan-drivers", list.Output);

        var run = tool.Run("run", Tool.Litmus("SB"), "--device", "opencl");
        Assert.Equal(3, run.ExitCode);
        Assert.Contains("pocl-opencl-icd", run.Error);
    }
}
