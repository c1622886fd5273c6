using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Tuning.Profiles;

namespace WeakStress.Experiments.Tests.Tuning;

public sealed class ProfileTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("NVIDIA GeForce GTX 980", 64, "ld ld ld ld st")]
    [InlineData("Quadro K5200", 32, "ld ld ld st ld")]
    [InlineData("GeForce GTX TITAN", 32, "ld st st ld")]
    [InlineData("Tesla K20c", 32, "ld st st ld")]
    [InlineData("GeForce GTX 770", 32, "st st ld ld")]
    [InlineData("Tesla C2075", 64, "ld st")]
    [InlineData("Tesla C2050 / C2070", 64, "ld st")]
    public void The_papers_chips_find_their_published_figures(string name, int patch, string sequence)
    {
        var chosen = ProfileStore.SettingsFor(Gpu(name), folder: folder.Root);
        Assert.Equal(
            (patch, sequence, 2),
            (
                chosen.Settings.Stress.PatchWords,
                chosen.Settings.Stress.Sequence.ToString(),
                chosen.Settings.Stress.Spread
            )
        );
        Assert.EndsWith("(published figures)", chosen.Profile);
        Assert.Empty(chosen.Warnings);
    }

    [Theory]
    [InlineData("GeForce GTX 980 Ti")]
    [InlineData("GeForce GTX TITAN X")]
    public void A_chip_with_a_similar_name_is_another_chip(string name) =>
        Assert.Null(ProfileStore.SettingsFor(Gpu(name), folder: folder.Root).Profile);

    [Fact]
    public void The_users_profile_comes_first_and_a_new_driver_gets_a_warning()
    {
        var gpu = Gpu("GeForce GTX 980");
        var path = folder.Write(Path.GetFileName(ProfileStore.DefaultPath(gpu)), Text(gpu));
        var chosen = ProfileStore.SettingsFor(gpu, folder: folder.Root);
        Assert.Equal((path, 7), (chosen.Profile, chosen.Settings.Stress.Spread));
        Assert.Empty(chosen.Warnings);

        var updated = ProfileStore.SettingsFor(gpu with { Driver = "driver 2" }, folder: folder.Root);
        Assert.Equal(chosen.Settings, updated.Settings);
        Assert.Contains("from driver 1 to driver 2", Assert.Single(updated.Warnings));
        Assert.Contains("is for GeForce GTX 980", Assert.Single(ProfileStore.SettingsFor(Gpu("Other"), path).Warnings));
    }

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 2", "field \"format\" is 2")]
    [InlineData("\"kind\": \"profile\"", "\"kind\": \"run\"", "field \"kind\"")]
    [InlineData("\"spread\": 7", "\"spread\": 0", "field \"stress.spread\" is 0")]
    [InlineData("\"spread\": 7", "\"spread\": \"wide\"", "field \"stress.spread\"")]
    [InlineData("\"spread\": 7", "\"sprad\": 7", "field \"stress.sprad\" is damaged: there is no such field")]
    [InlineData("\"spread\": 7,", "", "lacks 'spread'")]
    [InlineData("ld st st ld", "ld mv", "field \"stress.sequence\"")]
    [InlineData("\"burst\": 1", "\"burst\": -4", "field \"harness.burst\" is -4")]
    [InlineData("\"origin\": \"measured\"", "\"origin\": null", "field \"origin\"")]
    [InlineData("\"shuffle\": true", "\"shuffle\": tr", "field \"stress")]
    public void A_damaged_profile_is_refused_by_field_and_never_written_over(string good, string bad, string cause)
    {
        var path = folder.Write("p.json", Text(Gpu("A")).Replace(good, bad));
        Assert.Contains(cause, Assert.Throws<InputException>(() => ProfileStore.SettingsFor(Gpu("A"), path)).Message);
        Assert.Contains(cause, Assert.Throws<InputException>(() => ProfileStore.CheckReplaceable(path)).Message);
        Assert.Contains(cause, Assert.Single(ProfileStore.SettingsFor(Gpu("B"), folder: folder.Root).Warnings));
    }

    [Theory]
    [InlineData(0x00A00F11, "family 25 model 1")]
    [InlineData(0x00B00F21, "family 26 model 2")]
    [InlineData(0x000806F8, "family 6 model 143")]
    public void A_processor_is_known_by_family_and_model(int signature, string model) =>
        Assert.Equal(model, HostChip.X86Model(signature));

    [SkippableFact]
    public void Another_design_of_the_same_name_neither_uses_a_profile_nor_replaces_it()
    {
        var cpu = CpuDevice.Describe();
        var model = cpu.ToChip().ProcessorModel;
        Skip.If(model is null, "The processor does not tell its model.");
        var name = Path.GetFileName(ProfileStore.DefaultPath(cpu, folder.Root));

        var path = folder.Write(name, Text(cpu).Replace(model, "family 1 model 1"));
        Assert.NotEqual(path, ProfileStore.SettingsFor(cpu, folder: folder.Root).Profile);
        Assert.NotEqual(path, ProfileStore.DefaultPath(cpu, folder.Root));

        // A profile that names no model is for every processor of its name.
        folder.Write(name, Text(cpu).Replace($"\"{model}\"", "null"));
        Assert.Equal(path, ProfileStore.SettingsFor(cpu, folder: folder.Root).Profile);
    }

    private static DeviceInfo Gpu(string name) =>
        TestDevices.AsGpu(CpuDevice.Describe(), 16) with
        {
            Api = "cuda",
            Name = name,
            Driver = "driver 1",
        };

    private static string Text(DeviceInfo device) =>
        DocumentJson.Write(
            new Profile
            {
                Provenance = Provenance.Now("test", 1).On(device),
                Origin = ProfileOrigin.Measured,
                Chip = device.ToChip(),
                Harness = RunDefaults.For(device).Harness,
                Stress = RunDefaults.For(device).Stress with { Spread = 7 },
            }
        );
}
