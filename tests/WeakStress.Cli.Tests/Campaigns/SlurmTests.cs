namespace WeakStress.Cli.Tests.Campaigns;

public sealed class SlurmTests
{
    [SkippableFact]
    public void The_same_plan_completes_through_a_real_Slurm()
    {
        SlurmCluster.SkipUnlessWanted();
        var plan =
            CampaignTool.SmallPlan.Replace(
                "[\"sim\"]",
                "[\"sim\", { name = \"it's $(touch hacked)\", device = \"cpu\" }]",
                StringComparison.Ordinal
            )
            + """
                devices = "sim"
                [tune]
                tests = "SB"
                time = "200ms"
                [[run]]
                tests = "LB"
                instances = 200
                devices = "it's $(touch hacked)"
                [slurm]
                partition = "night"
                gres = "gpu:1"
                time = "7m"
                max_tasks = 2
                setup = ["echo set up"]
                """;
        using var campaign = new CampaignTool(
            plan.Replace("\"night\"", "\"never\"", StringComparison.Ordinal),
            "o'ut 5%j $(touch hacked) `touch hacked`"
        );
        using var slurm = new SlurmCluster();
        campaign.Tool.Environment["SLURM_CONF"] = slurm.Configuration;

        var refused = campaign.Run("--slurm");
        Assert.Equal(2, refused.ExitCode);
        Assert.Contains("invalid partition", refused.Error);

        // The second start finds the first one's jobs still queued, and must not submit them again.
        campaign.Tool.Folder.Write("plan.toml", plan);
        var submitted = campaign.Run("--slurm", "--no-wait");
        Assert.True(submitted.ExitCode == 0, submitted.Error);
        campaign.Complete("--slurm", "--no-plots");

        Assert.Equal(["LB 400", "MP 400", "SB 400"], campaign.Reported());
        Assert.Equal(
            Enumerable.Repeat("night gres:gpu:1 7:00 COMPLETED", 5),
            slurm
                .Run("squeue", "--noheader", "--array", "--states=all", "--format=%P %b %l %T")
                .Replace("gres/", "gres:", StringComparison.Ordinal)
                .Split('\n')
        );
        Assert.All(Directory.GetFiles(campaign.PathOf("slurm"), "*.log"), log =>
            Assert.StartsWith("set up\n", File.ReadAllText(log), StringComparison.Ordinal)
        );
        Assert.Contains(
            "profiles/tune-it",
            campaign.Cells().First(cell => cell.Key.Contains("run-LB", StringComparison.Ordinal)).Value
        );
        Assert.Empty(Directory.GetFiles(campaign.Tool.Folder.Root, "hacked", SearchOption.AllDirectories));
        Assert.Equal(0, campaign.Complete("--no-plots").GetProperty("ran").GetInt32());
    }

    [SkippableFact]
    public void Tasks_that_fail_before_their_cells_are_named_and_leave_a_log()
    {
        SlurmCluster.SkipUnlessWanted();
        using var campaign = new CampaignTool(
            CampaignTool.SmallPlan + "[slurm]\nmax_tasks = 2\nsetup = [\"echo no such module; false\"]",
            @"back\slash %j"
        );
        using var slurm = new SlurmCluster();
        campaign.Tool.Environment["SLURM_CONF"] = slurm.Configuration;
        var result = campaign.Run("--slurm", "--no-plots");

        Assert.Equal(3, result.ExitCode);
        Assert.Contains("2 failed (nonzeroexitcode)", result.Error);
        Assert.Equal("no such module\nno such module\n", File.ReadAllText(campaign.PathOf("slurm", "tasks.log")));
    }
}
