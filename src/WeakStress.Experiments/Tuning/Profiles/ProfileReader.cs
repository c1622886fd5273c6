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

        CheckStress("stress", profile.Stress);
        CheckHarness("harness", profile.Harness);
        CheckStress("application_stress", profile.ApplicationStress);
        foreach (var (index, range) in profile.Ranges.Index())
        {
            var field = $"ranges[{index}]";
            if (range is null)
            {
                throw new InputException(new Site(source.Path, 0), $"field \"{field}\" is null");
            }

            Require($"{field}.distances.least", range.Distances.Least, 0, HarnessSettings.MaxDistance);
            Require(
                $"{field}.distances.most",
                range.Distances.Most,
                range.Distances.Least,
                HarnessSettings.MaxDistance
            );
            CheckStress($"{field}.stress", range.Stress);
            CheckHarness($"{field}.harness", range.Harness);
        }

        return profile;

        void CheckStress(string field, StressSettings? stress)
        {
            Require($"{field}.patch_words", stress?.PatchWords, 1, StressSettings.MaxPatchWords);
            Require($"{field}.patches", stress?.Patches, 1, StressSettings.MaxPatches);
            Require($"{field}.spread", stress?.Spread, 1, StressPattern.MaxSpread);
            Require($"{field}.word", stress?.Word, 0, StressSettings.MaxPatchWords * StressSettings.MaxPatches);
            Require($"{field}.pre_stress", stress?.PreStress, 0, StressSettings.MaxPreStress);
        }

        void CheckHarness(string field, HarnessSettings? harness)
        {
            Require($"{field}.block_size", harness?.BlockSize, 1, HarnessSettings.MaxBlockSize);
            Require($"{field}.burst", harness?.Burst, 1, HarnessSettings.MaxBurst);
            Require($"{field}.stride", harness?.Stride, 1, HarnessSettings.MaxStride);
            Require($"{field}.distance", harness?.Distance, 0, HarnessSettings.MaxDistance);
            Require($"{field}.patience", harness?.Patience, 0, HarnessSettings.MaxPatience);
            Require($"{field}.test_share", harness?.TestShare, 0, 1);
            Require($"{field}.launch_instances", harness?.LaunchInstances, 1, HarnessSettings.MaxLaunchInstances);
        }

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
