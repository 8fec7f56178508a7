namespace CD8Cluster.Models.Language.Habits;

/// <summary>
/// The names that people give to a species' rate and starting value where those are ordinary variables.
/// </summary>
internal static class Lookalikes
{
    public static string[] OfRate(string name) =>
        [
            $"d{name}",
            $"d{name}dt",
            $"d{name}_dt",
            $"ddt_{name}",
            $"d_{name}",
            $"d_{name}_dt",
            $"{name}dot",
            $"{name}_dot",
            $"{name}_prime",
        ];

    public static string[] OfStart(string name) =>
        [
            $"{name}0",
            $"{name}_0",
            $"{name}₀",
            $"{name}init",
            $"{name}_init",
            $"{name}_initial",
            $"{name}_start",
            $"init{name}",
            $"init_{name}",
            $"initial_{name}",
            $"INIT_{name}",
        ];
}
