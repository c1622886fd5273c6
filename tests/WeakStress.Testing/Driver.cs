using System.Runtime.InteropServices;

namespace WeakStress.Testing;

/// <summary>A driver that runs on the processor, and the variables that make its API's loader offer no other.</summary>
public sealed record Driver(string Api, ImmutableArray<(string Name, string Value)> Variables)
{
    private const string OpenCLVendors = "OCL_ICD_VENDORS";
    private const string VulkanDrivers = "VK_ICD_FILENAMES";
    private const string Pocl = "/etc/OpenCL/vendors/pocl.icd";
    private const string Rusticl = "/etc/OpenCL/vendors/rusticl.icd";
    private const string Oclgrind = "/usr/lib/oclgrind/liboclgrind-rt-icd.so";
    private const string SwiftShader = "/usr/lib/chromium/vk_swiftshader_icd.json";

    /// <summary>The prefix that holds conda-forge's intel-opencl-rt.</summary>
    public static string IntelPrefix => CondaPackage.Variable("INTEL_OPENCL") ?? CondaPackage.Prefix("intel-opencl");

    /// <summary>Skips the test where the driver is not installed.</summary>
    public static Driver Named(string name) =>
        name switch
        {
            "PoCL" => new("opencl", [(OpenCLVendors, Installed(Pocl, "pocl-opencl-icd"))]),
            "rusticl" => new(
                "opencl",
                [(OpenCLVendors, Installed(Rusticl, "mesa-opencl-icd")), ("LP_CL", "1"), ("RUSTICL_ENABLE", "llvmpipe")]
            ),
            "Oclgrind" => new("opencl", [(OpenCLVendors, Installed(Oclgrind, "oclgrind"))]),
            "Intel" => Intel(),
            "lavapipe" => Mesa("lvp"),
            "SwiftShader" => new("vulkan", [(VulkanDrivers, Installed(SwiftShader, "chromium-common"))]),

            // It compiles for the chip that it is told of, and runs nothing.
            "RADV" => Mesa("radeon").With("RADV_FORCE_FAMILY", "navi21"),
            _ => throw new ArgumentException($"No driver is called {name}.", nameof(name)),
        };

    /// <summary>Makes opencl mean PoCL and vulkan mean lavapipe, whatever else is installed, unless the caller has chosen drivers.</summary>
    public static void PinDefaults()
    {
        // A test that wants the installed headers or nvcc says so, and is then the same on every machine.
        Environment.SetEnvironmentVariable("WEAKSTRESS_HEADERS", "builtin");
        Environment.SetEnvironmentVariable("WEAKSTRESS_COMPILER", "clang");

        if (Directory.Exists(IntelPrefix))
        {
            // For the cases under tests/cases.
            Environment.SetEnvironmentVariable("INTEL_OPENCL", IntelPrefix);
        }

        foreach (var (variable, file) in new[] { (OpenCLVendors, Pocl), (VulkanDrivers, MesaManifest("lvp")) })
        {
            if (CondaPackage.Variable(variable) is null && File.Exists(file))
            {
                Set(variable, file);
            }
        }
    }

    public Driver With(string name, string value) =>
        this with
        {
            Variables = Variables.RemoveAll(variable => variable.Name == name).Add((name, value)),
        };

    /// <summary>A worker keeps the environment in which its device was opened.</summary>
    /// <param name="open">Takes the API's name.</param>
    public T Open<T>(Func<string, T> open)
    {
        var before = Variables.Select(variable => Environment.GetEnvironmentVariable(variable.Name)).ToList();
        try
        {
            foreach (var (name, value) in Variables)
            {
                Set(name, value);
            }

            return open(Api);
        }
        finally
        {
            foreach (var (variable, value) in Variables.Zip(before))
            {
                Set(variable.Name, value);
            }
        }
    }

    private static Driver Intel()
    {
        var vendors = Path.Combine(IntelPrefix, "etc", "OpenCL", "vendors");
        CondaPackage.Require(Directory.Exists(vendors), "Intel's OpenCL runtime");
        return new(
            "opencl",
            [(OpenCLVendors, vendors), ("LD_PRELOAD", Path.Combine(IntelPrefix, "lib", "libstdc++.so.6"))]
        );
    }

    private static Driver Mesa(string name) =>
        new("vulkan", [(VulkanDrivers, Installed(MesaManifest(name), "mesa-vulkan-drivers"))]);

    private static string MesaManifest(string name)
    {
        const string Folder = "/usr/share/vulkan/icd.d";
        var processor = RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? "aarch64" : "x86_64";
        var forProcessor = $"{Folder}/{name}_icd.{processor}.json";
        return File.Exists(forProcessor) ? forProcessor : $"{Folder}/{name}_icd.json";
    }

    private static string Installed(string file, string package)
    {
        Require.That(File.Exists(file), $"Debian's {package} is not installed. scripts/test.sh installs it.");
        return file;
    }

    // .NET keeps its own copy of the environment, which a loader in this process does not see.
    private static void Set(string name, string value)
    {
        Environment.SetEnvironmentVariable(name, value);
        _ = value is null ? Libc.Unsetenv(name) : Libc.Setenv(name, value, overwrite: 1);
    }
}
