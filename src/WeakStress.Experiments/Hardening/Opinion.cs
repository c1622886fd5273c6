using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Distilling;

namespace WeakStress.Experiments.Hardening;

/// <summary>What the oracle said, with the test that shows it.</summary>
internal sealed record Opinion(OracleOpinion Stored, DistilledTest? Test)
{
    public Opinion(OracleGround ground, DistilledTest? test = null)
        : this(new OracleOpinion(ground), test) { }

    public OracleGround Ground => Stored.Ground;

    public bool Confirms => Stored.Confirmed;

    public static Opinion None(string obstacle) =>
        new(new OracleOpinion(OracleGround.NoOpinion) { Obstacle = obstacle }, null);
}
