using System.Reflection;

namespace CD8Cluster.Rehearsal;

/// <summary>
/// Runs cd8 once while it is being packed, and lists the methods that ran for the precompiler. Unaided, that misses
/// generic code which is reached through an interface, and every start of cd8 would compile some 1,400 such methods.
/// </summary>
internal static class Program
{
    private static int Main(string[] args)
    {
        if (args is not [string tool, string profile])
        {
            Console.Error.WriteLine("Give the path of cd8.dll, and that of the profile to write.");
            return 2;
        }

        using var compiled = new CompiledMethods();
        Rehearse(Assembly.LoadFrom(tool).EntryPoint!);
        MethodBase[] methods = compiled.Collect();
        MibcFile.Write(profile, methods);
        Console.WriteLine($"{profile} lists {methods.Length:N0} methods.");
        return 0;
    }

    private static void Rehearse(MethodInfo main)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("cd8-rehearsal-");
        try
        {
            foreach (string[] command in Commands(folder.FullName))
            {
                if (main.Invoke(null, [command]) is not 0)
                {
                    throw new InvalidOperationException($"`cd8 {string.Join(' ', command)}` failed.");
                }
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    // The run is just long enough to be screened.
    private static string[][] Commands(string folder)
    {
        string study = Path.Combine(folder, "yfv", "study.toml");
        string results = Path.Combine(folder, "results");
        return
        [
            ["init", Path.Combine(folder, "yfv")],
            ["run", study, "--out", results, "--set", "sampler.accept=200"],
            ["summary", results],
        ];
    }
}
