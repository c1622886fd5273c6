using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Tuning.Profiles;

internal static class ProfileReader
{
    private const int MaxBytes = 1 << 20;

    /// <exception cref="InputException">The file is damaged, of another kind or of a later format. The message names the field.</exception>
    public static Profile Read(string path) => Parse(SourceText.Read(path, MaxBytes));

    public static Profile Parse(SourceText source)
    {
        var profile = DocumentJson.Read<Profile>(source, Profile.KindName);
        if (profile.Chip.Names.IsDefaultOrEmpty || profile.Chip.Names.Any(string.IsNullOrEmpty))
        {
            throw new InputException(new Site(source.Path, 0), "field \"chip.names\" must list at least one name");
        }

        var stress = profile.Stress;
        Require("stress.patch_words", stress.PatchWords, 1, StressSettings.MaxPatchWords);
        Require("stress.patches", stress.Patches, 1, StressSettings.MaxPatches);
        Require("stress.spread", stress.Spread, 1, StressPattern.MaxSpread);
        Require("stress.word", stress.Word, 0, StressSettings.MaxPatchWords * StressSettings.MaxPatches);
        Require("stress.pre_stress", stress.PreStress, 0, StressSettings.MaxPreStress);

        var harness = profile.Harness;
        Require("harness.block_size", harness?.BlockSize, 1, HarnessSettings.MaxBlockSize);
        Require("harness.burst", harness?.Burst, 1, HarnessSettings.MaxBurst);
        Require("harness.stride", harness?.Stride, 1, HarnessSettings.MaxStride);
        Require("harness.distance", harness?.Distance, 0, HarnessSettings.MaxDistance);
        Require("harness.patience", harness?.Patience, 0, HarnessSettings.MaxPatience);
        Require("harness.test_share", harness?.TestShare, 0, 1);
        Require("harness.launch_instances", harness?.LaunchInstances, 1, HarnessSettings.MaxLaunchInstances);
        return profile;

        void Require(string field, double? value, int least, int most)
        {
            if (value < least || value > most)
            {
                throw new InputException(
                    new Site(source.Path, 0),
                    $"field \"{field}\" is {value}, but must be from {least:N0} to {most:N0}"
                );
            }
        }
    }
}
