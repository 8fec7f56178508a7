using System.Reflection;
using System.Reflection.Emit;

namespace CD8Cluster.Rehearsal;

/// <summary>
/// Writes the profile that crossgen2 reads: an assembly whose code does nothing but name methods. The format is set out
/// in MIbcProfileParser.cs of dotnet/runtime. That project's own writer, dotnet-pgo, is not on nuget.org.
/// </summary>
internal static class MibcFile
{
    private const MethodAttributes Global = MethodAttributes.Public | MethodAttributes.Static;

    // A group is read if the assemblies in its name are being precompiled.
    private const string GroupName = "System.Private.CoreLib;";

    public static void Write(string path, IEnumerable<MethodBase> methods)
    {
        var assembly = new PersistedAssemblyBuilder(new("Profile"), typeof(object).Assembly);
        ModuleBuilder module = assembly.DefineDynamicModule("Profile");

        MethodBuilder group = module.DefineGlobalMethod("Group", Global, null, null);
        ILGenerator members = group.GetILGenerator();
        foreach (MethodBase method in methods)
        {
            members.Emit(OpCodes.Ldtoken, TokenOf(method, module));
            members.Emit(OpCodes.Pop);
        }

        ILGenerator groups = module.DefineGlobalMethod("AssemblyDictionary", Global, null, null).GetILGenerator();
        groups.Emit(OpCodes.Ldstr, GroupName);
        groups.Emit(OpCodes.Ldtoken, group);
        groups.Emit(OpCodes.Pop);

        module.CreateGlobalFunctions();
        assembly.Save(path);
    }

    // The generator refuses to load a constructor's token, unless it is given as a number.
    private static int TokenOf(MethodBase method, ModuleBuilder module) =>
        method is ConstructorInfo constructor
            ? module.GetMethodMetadataToken(constructor)
            : module.GetMethodMetadataToken((MethodInfo)method);
}
