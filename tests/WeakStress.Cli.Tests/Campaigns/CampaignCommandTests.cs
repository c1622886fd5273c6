using System.Diagnostics;

namespace WeakStress.Cli.Tests.Campaigns;

public sealed class CampaignCommandTests
{
    private const string EndlessPlan = "devices = \"cpu\"\n[[run]]\ntests = \"SB\"\ntime = \"1h\"";

    [Fact]
    public void A_campaign_killed_at_random_moments_resumes_with_no_cell_lost_or_counted_twice()
    {
        using var campaign = new CampaignTool(CampaignTool.SmallPlan);
        var (random, finished) = (new Random(10), new Dictionary<string, string>());
        for (var kill = 0; kill < 5; kill++)
        {
            // Every other start is killed once it has finished a cell, so that the moments spread over the campaign however slow the machine is.
            using var process = campaign.Start();
            Assert.Contains("cells to run", process.StandardError.ReadLine());
            CampaignTool.WaitUntil(
                () => kill % 2 == 0 || campaign.Cells().Count > finished.Count || process.HasExited,
                "a cell was finished"
            );
            Thread.Sleep(random.Next(400));
            process.Kill();
            process.WaitForExit();

            Assert.Subset(campaign.Cells().ToHashSet(), finished.ToHashSet());
            finished = campaign.Cells();
        }

        Assert.Equal(4 - finished.Count, campaign.Complete().GetProperty("ran").GetInt32());
        Assert.Subset(campaign.Cells().ToHashSet(), finished.ToHashSet());
        Assert.Equal(["MP 400", "SB 400"], campaign.Reported());

        // A damaged cell runs again, and a cell that the plan no longer has is kept but not counted.
        var (path, text) = campaign.Cells().First(cell => cell.Key.Contains("run-SB", StringComparison.Ordinal));
        File.WriteAllText(path, text.Replace("\"instances\": 200", "\"instances\": 201", StringComparison.Ordinal));
        campaign.Tool.Folder.Write(
            "plan.toml",
            CampaignTool.SmallPlan.Replace(", \"MP\"", "", StringComparison.Ordinal)
        );
        Assert.Equal(1, campaign.Complete().GetProperty("ran").GetInt32());
        Assert.Equal(["SB 400"], campaign.Reported());
        Assert.Equal(4, campaign.Cells().Count);
    }

    [SkippableTheory]
    [InlineData("-KILL")]
    [InlineData("-TERM")]
    public void A_stopped_campaign_leaves_nothing_on_the_device_and_stores_no_part_of_a_cell(string signal)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "It reads /proc.");
        using var campaign = new CampaignTool(EndlessPlan);
        using var process = campaign.Start();
        try
        {
            CampaignTool.WaitUntil(
                () =>
                    Directory.Exists(campaign.PathOf("work"))
                    && Directory.GetDirectories(campaign.PathOf("work")).Length > 0,
                "the cell had started"
            );
            var second = campaign.Run();
            Assert.Equal(
                (2, true),
                (second.ExitCode, second.Error.Contains("another campaign is running", StringComparison.Ordinal))
            );
            Assert.Equal(2, ProcessesIn(campaign.Tool.Folder.Root));

            ChildProcess.Run("sh", "-c", $"kill {signal} {process.Id}");
            CampaignTool.WaitUntil(() => ProcessesIn(campaign.Tool.Folder.Root) == 0, "the cell had ended");
            Assert.Empty(campaign.Cells());
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    [Theory]
    [InlineData("options = [\"--stride\", \"0\"]", 2, "run[0]: --stride: '0' is not a whole number")]
    [InlineData("[[hunt]]\napps = \"dot\"\ndefines = \"sums=1\"", 2, "hunt[0].apps: ")]
    [InlineData(
        "[[run]]\ntests = \"SB\"\ndevices = \"cpu:7\"",
        3,
        "plan.toml:1:19: devices[1]: There is no device cpu:7"
    )]
    public void A_plan_is_refused_before_anything_is_run_or_written(string fault, int code, string message)
    {
        using var campaign = new CampaignTool(
            $"devices = [\"sim\", \"cpu:7\"]\n[[run]]\ntests = \"MP\"\ndevices = \"sim\"\n{fault}"
        );
        var result = campaign.Run();

        Assert.Equal(code, result.ExitCode);
        Assert.Contains(message, result.Error);
        Assert.False(Directory.Exists(campaign.PathOf()));
    }

    [Fact]
    public void A_folder_that_cannot_be_written_is_a_clear_error()
    {
        using var campaign = new CampaignTool(CampaignTool.SmallPlan, "plan.toml/out");
        var result = campaign.Run();

        Assert.Equal(2, result.ExitCode);
        Assert.Contains("plan.toml/out: cannot write results there", result.Error);
    }

    [SkippableFact]
    public void A_full_disk_stops_the_campaign_and_spoils_no_earlier_cell()
    {
        Skip.IfNot(
            OperatingSystem.IsLinux() && ChildProcess.Run("sh", "-c", "unshare -rm true").ExitCode == 0,
            "A small disk needs a mount namespace."
        );
        using var campaign = new CampaignTool("devices = \"sim\"\n[[run]]\ninstances = 200\ntests = [\"SB\"]");

        // The disk exists only inside the namespace, so the whole story is one script. It leaves room for the index, and none for the next cell.
        var start = new ProcessStartInfo(
            "unshare",
            [
                "-rm",
                "sh",
                "-c",
                """
                campaign() { dotnet "$0" campaign plan.toml --out out --no-plots >/dev/null; echo "exit $?"; }
                mkdir out && mount -t tmpfs -o size=1m tmpfs out || exit
                campaign
                cp -r out/cells earlier
                sed -i 's/"SB"/"SB", "MP"/' plan.toml
                cat /dev/zero >out/filler 2>/dev/null
                truncate -s -4096 out/filler
                campaign
                diff -r earlier out/cells && echo unchanged
                rm out/filler
                campaign
                ls out/cells | wc -l
                """,
                Tool.Assembly,
            ]
        )
        {
            WorkingDirectory = campaign.Tool.Folder.Root,
        };
        foreach (var (name, value) in campaign.Tool.Environment)
        {
            start.Environment[name] = value;
        }

        var result = ChildProcess.Finish(ChildProcess.Start(start));
        Assert.Equal("exit 0\nexit 2\nunchanged\nexit 0\n2\n", result.Output);
        Assert.Matches("error: out/.*: cannot write the file: No space left on device", result.Error);
    }

    [Fact]
    public void A_finding_is_reported_with_its_source_lines_even_where_the_sources_are_gone()
    {
        using var campaign = new CampaignTool(
            """
            devices = "sim"
            [[hunt]]
            apps = [{ app = "dot", defines = "NO_RELEASE" }]
            runs = 2
            options = ["--no-diagnosis"]
            """
        );
        Assert.Equal(1, campaign.Run("--no-plots").ExitCode);
        Directory.Delete(campaign.PathOf("work"), recursive: true);
        Directory.Delete(campaign.Tool.Folder.PathOf("cache"), recursive: true);

        Assert.Equal(0, campaign.Tool.Run("report", "out", "--out", "page", "--no-plots").ExitCode);
        Assert.Matches(
            "class=\"here\"> *[0-9]+ +\\*c \\+= sums\\[0\\];",
            File.ReadAllText(campaign.Tool.Folder.PathOf("page/report.html"))
        );
    }

    private static int ProcessesIn(string folder) =>
        Directory
            .GetDirectories("/proc")
            .Count(process =>
            {
                try
                {
                    return int.TryParse(Path.GetFileName(process), out _)
                        && new DirectoryInfo(Path.Combine(process, "cwd")).LinkTarget == folder;
                }
                catch (Exception error) when (error is IOException or UnauthorizedAccessException)
                {
                    return false;
                }
            });
}
